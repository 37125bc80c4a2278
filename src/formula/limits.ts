import { withCommas } from "../problems/counts.js";
import { FormulaError } from "./error.js";

/** Each is far above real use, and is listed in docs/formulas.md. */
export const LIMITS = {
  formulaLength: 50_000,
  nesting: 1_000,
  textLength: 1_000_000,
  splitParts: 10_000,
  numberDigits: 1_000,
  patternLength: 2_000,
} as const;

export function textTooLong(length: number): FormulaError {
  return new FormulaError(
    "TEXT_TOO_LONG",
    `This would make ${withCommas(length)} characters, and a formula may make ${withCommas(LIMITS.textLength)}; shorten the input with LEFT.`,
  );
}

/** Called before the text is built, so that a refusal costs no memory. */
export function checkTextLength(length: number): void {
  if (length > LIMITS.textLength) throw textTooLong(length);
}
