#!/usr/bin/env node
import { nodeRefusal } from "./node-version.js";

const refusal = nodeRefusal(process.versions.node);
if (refusal === undefined) {
  // Imported only now, as a Node that is too old would fail on it with a message that helps nobody.
  const { runCommandLine } = await import("./program.js");
  await runCommandLine(process.argv.slice(2));
} else {
  console.error(refusal);
  process.exitCode = 2;
}
