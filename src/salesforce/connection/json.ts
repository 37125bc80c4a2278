import { isSafeNumber, parse } from "lossless-json";
import { FormulaNumber } from "../../formula/index.js";

/** A double holds any 15 digits exactly, so most answers can take the much faster JSON.parse. */
const LONG_NUMBER = /:\s*-?[\d.]{16}/;

/** Undefined for text that is not JSON. A number that a double cannot hold becomes { $number: digits }. */
export function parseExactly(text: string): unknown {
  try {
    if (!LONG_NUMBER.test(text)) return JSON.parse(text);
    return parse(text, null, (digits) =>
      isSafeNumber(digits) ? Number(digits) : { $number: FormulaNumber.parse(digits).toString() },
    );
  } catch {
    return undefined;
  }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
