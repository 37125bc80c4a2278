import { Command, InvalidArgumentError, Option } from "commander";
import { runPushTrial } from "./pushes.js";
import { runTrial } from "./trial.js";
import type { Api } from "./workload.js";

const between =
  (least: number, most: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };

const { seeds, firstSeed, rows, api, undos, pushes } = new Command("npm run chaos --")
  .description("Loads rows over three workers under faults, and compares the result with a clean run's.")
  .option("--seeds <count>", "how many seeds to try", between(1, 100), 10)
  .option("--first-seed <number>", "the first of them", between(1, 2 ** 31), 1)
  .option("--rows <count>", "source rows in each", between(1000, 500_000), 50_000)
  .option("--undos <count>", "1 aims the faults at the load's undo, 2 at the undo of that", between(0, 2), 0)
  .option(
    "--pushes <count>",
    "sends a stream of so many small pushes, in place of one load",
    between(100, 50_000),
  )
  .addOption(new Option("--api <api>", "how records are written").choices(["rest", "bulk"]).default("rest"))
  .parse()
  .opts<{ seeds: number; firstSeed: number; rows: number; api: Api; undos: number; pushes?: number }>();

const list = (numbers: object): string =>
  Object.entries(numbers)
    .map(([name, count]) => `${count} ${name}`)
    .join(", ");

// Exiting stops the workers and Redis. A signal's default action would leave them behind.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(130));

let passed = 0;
for (let seed = firstSeed; seed < firstSeed + seeds; seed++) {
  const began = performance.now();
  const { problems, fired, counts, folder } = await (pushes === undefined
    ? runTrial({ seed, rows, api, undos })
    : runPushTrial({ seed, pushes }));
  const seconds = Math.round((performance.now() - began) / 1000);
  console.log(`seed ${seed}: ${problems.length === 0 ? "equal to the clean run" : "FAILED"} (${seconds} s)`);
  console.log(`  clean:  ${list(counts)}\n  faults: ${list(fired)}`);
  for (const problem of problems) console.log(`  ! ${problem}`);
  if (folder === undefined) passed++;
  else console.log(`  The files and workers.log are in ${folder}`);
}
const size = pushes === undefined ? `${rows} rows over ${api}` : `${pushes} pushes`;
console.log(`${passed} of ${seeds} seeds passed, with ${size}.`);
process.exitCode = passed === seeds ? 0 : 1;
