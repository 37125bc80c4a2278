import { converted, integer, number, optional } from "../plan/params.js";
import { runAll } from "../plan/strict.js";
import { type FormulaNumber, PENDING } from "../value.js";
import { type Rounding, ZERO } from "../values/number.js";
import { define, type FormulaFunction } from "./define.js";
import type { Example } from "./example.js";

/** Salesforce rounds to this many digits first, so that FLOOR(1 / 9 * 9) is 1. */
const TRUSTED_DIGITS = 33;

function toWhole(
  name: string,
  rounding: Rounding,
  description: string,
  above: string,
  below: string,
): FormulaFunction {
  return define({
    name,
    params: [number("number")],
    returns: "number",
    description,
    examples: [
      [`${name}(2.5)`, above],
      [`${name}(-2.5)`, below],
    ],
    run: (value) => value.roundToDigits(TRUSTED_DIGITS).round(0, rounding),
  });
}

function extreme(name: string, word: string, sign: number, example: Example): FormulaFunction {
  return {
    name,
    usage: "number [, number]...",
    types: "number: number",
    description: `The ${word} of the numbers, or blank if any is blank.`,
    examples: [example, [`${name}(1, NULL)`, "NULL"]],
    accepts: (count) => count >= 1,
    plan: ({ args, operand, span, context }) => {
      const runs = args.map((arg) => converted(operand(arg), number("number"), context));
      const better = (a: FormulaNumber | null, b: FormulaNumber | null): FormulaNumber | null =>
        a && b && (b.compare(a) * sign > 0 ? b : a);
      return {
        type: "number",
        span,
        run: (scope) => {
          const numbers = runAll(runs, scope);
          return numbers === PENDING ? PENDING : numbers.reduce(better);
        },
      };
    },
  };
}

export const NUMBER_FUNCTIONS: FormulaFunction[] = [
  define({
    name: "ABS",
    params: [number("number")],
    returns: "number",
    description: "The number without its sign.",
    examples: [["ABS(-4.5)", "4.5"]],
    run: (value) => value.abs(),
  }),
  define({
    name: "ROUND",
    params: [number("number"), optional(integer("places"), 0)],
    returns: "number",
    description:
      "Rounds to decimal places, with halves away from zero. Negative places round to tens, hundreds and so on; as in Salesforce, a place left of the first digit gives 0.",
    examples: [
      ["ROUND(1.005, 2)", "1.01"],
      ["ROUND(-1250, -2)", "-1300"],
      ["ROUND(5, -1)", "0"],
    ],
    run: (value, places) => (places < 0 && value.exponent() < -places ? ZERO : value.round(places)),
  }),
  define({
    name: "TRUNC",
    params: [number("number"), optional(integer("places"), 0)],
    returns: "number",
    description: "Drops the digits after a number of decimal places.",
    examples: [
      ["TRUNC(1.999, 2)", "1.99"],
      ["TRUNC(-1.9)", "-1"],
    ],
    run: (value, places) => value.round(places, "toward-zero"),
  }),
  toWhole("FLOOR", "toward-zero", "The next whole number toward zero.", "2", "-2"),
  toWhole("CEILING", "away-from-zero", "The next whole number away from zero.", "3", "-3"),
  toWhole("MFLOOR", "floor", "The greatest whole number that is not above the number.", "2", "-3"),
  toWhole("MCEILING", "ceiling", "The least whole number that is not below the number.", "3", "-2"),
  define({
    name: "MOD",
    params: [number("number"), number("divisor")],
    returns: "number",
    description: "The remainder of a division, with the sign of the first number.",
    examples: [
      ["MOD(17, 5)", "2"],
      ["MOD(-7.5, 2)", "-1.5"],
    ],
    run: (value, divisor) => value.remainder(divisor),
  }),
  extreme("MAX", "greatest", 1, ['MAX(9, "10", 2)', "10"]),
  extreme("MIN", "least", -1, ['MIN(9, "10", 2)', "2"]),
];
