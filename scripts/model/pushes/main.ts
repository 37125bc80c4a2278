import { parseArgs } from "node:util";
import { compare } from "./compare.js";
import { withPlayer } from "./play.js";
import { seriesAt } from "./series.js";

const { values } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    first: { type: "string", default: "1" },
    cases: { type: "string", default: "200" },
  },
});
const [seed, first, cases] = [Number(values.seed), Number(values.first), Number(values.cases)];
if (![seed, first, cases].every((number) => Number.isInteger(number) && number > 0)) {
  console.error("Usage: npm run model:pushes -- [--seed N] [--first N] [--cases N]");
  process.exit(2);
}

const tally = { differ: 0, runs: 0, shared: 0 };
await withPlayer(async (play) => {
  for (let number = first; number < first + cases; number++) {
    const { difference, runs } = await compare(play, seriesAt(seed, number));
    tally.runs += runs.length;
    tally.shared += runs.filter(({ load }) => load !== undefined).length;
    if (difference === undefined) continue;
    tally.differ++;
    console.log(`=== --seed ${seed} --first ${number} --cases 1\n${difference}\n`);
  }
});
console.log(
  `${tally.differ} of ${cases} series differ. ${tally.shared} of their ${tally.runs} runs shared a load.`,
);
process.exitCode = tally.differ === 0 ? 0 : 1;
