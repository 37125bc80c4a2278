import fc from "fast-check";
import { expect, it } from "vitest";
import { behaves, formulas, rows, settings } from "./arbitrary-formulas.js";
import { outcome } from "./outcome.js";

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

// Found by a long run: these moments were valid in GMT, but could not be printed in their zone.
it.each([
  ["9999-12-31T23:59:59Z", "Europe/Berlin", "31.12.9999 23:59:59"],
  ["0001-01-01T00:00:00Z", "America/Los_Angeles", "01.01.0001 00:00:00"],
])("shows %s in %s as %s", ($datetime, timezone, text) => {
  expect(outcome("a", { a: { $datetime } }, { timezone })).toBe(text);
});
