import { runCommandLine } from "../src/cli/program.js";

await runCommandLine(["serve", ...process.argv.slice(2)]);
