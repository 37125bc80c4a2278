import { runCommandLine } from "../src/cli/program.js";

await runCommandLine(["worker", ...process.argv.slice(2)]);
