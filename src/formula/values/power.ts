import { FormulaError } from "../error.js";
import { type FormulaNumber, ONE, ZERO } from "./number.js";

// Salesforce's bounds for ^.
const DIGITS = 18;
const LARGEST_EXPONENT = 64;
const SMALLEST_EXPONENT = -39;

/** Squares and multiplies with a few guard digits, as ANSI X3.274 does and so Salesforce. */
export function power(base: FormulaNumber, exponent: FormulaNumber): FormulaNumber {
  const count = exponent.toInteger();
  if (!exponent.isInteger() || Math.abs(count) > 999_999_999)
    throw new FormulaError(
      "INVALID_ARGUMENT",
      "The exponent of ^ must be a whole number of up to nine digits.",
    );
  if (count === 0) return ONE;
  if (base.isZero()) return count > 0 ? ZERO : ONE.dividedBy(base);

  const size = Math.log10(Number(base.abs().toString())) * count;
  if (size < SMALLEST_EXPONENT) return ZERO;
  if (size > LARGEST_EXPONENT)
    throw new FormulaError("NUMBER_OUT_OF_RANGE", `The result of ^ may not be above 10^${LARGEST_EXPONENT}.`);

  const working = DIGITS + String(Math.abs(count)).length + 1;
  let result = ONE;
  for (const bit of Math.abs(count).toString(2)) {
    result = result.times(result, working);
    if (bit === "1") result = result.times(base, working);
  }
  return (count < 0 ? ONE.dividedBy(result, working) : result).roundToDigits(DIGITS);
}
