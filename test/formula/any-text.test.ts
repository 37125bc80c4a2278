import fc from "fast-check";
import { it } from "vitest";
import { behaves, formulas, rows, settings } from "./arbitrary-formulas.js";

// For a long run: FUZZ_RUNS=200000 FUZZ_SEED=7 npx vitest run test/formula/any-text
const numRuns = Number(process.env.FUZZ_RUNS ?? 1500);
const seed = Number(process.env.FUZZ_SEED ?? 2031);

it.each(Object.entries(formulas))(
  "%s give a result or a FormulaError",
  { timeout: 60_000 + numRuns * 5 },
  (_, texts) => {
    fc.assert(fc.property(texts, rows, settings, behaves), { seed, numRuns });
  },
);
