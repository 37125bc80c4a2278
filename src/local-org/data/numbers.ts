import { Decimal } from "decimal.js";

/** Wide enough that the product of three 18-digit numbers is exact. */
export const Exact = Decimal.clone({ precision: 60, rounding: Decimal.ROUND_HALF_UP });

const CANONICAL = /^(?:0|-?(?:[1-9]\d*|0(?=\.))(?:\.\d*[1-9])?)$/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?$/;

/** The stored form of a number, or undefined if the text is not one. */
export function canonicalNumber(text: string): string | undefined {
  if (CANONICAL.test(text)) return text;
  return NUMBER.test(text) ? new Exact(text).toFixed() : undefined;
}

export function compareNumbers(left: string, right: string): number {
  return Number(left) - Number(right) || (left === right ? 0 : new Exact(left).comparedTo(right));
}

/** As Java prints a double (640.0, 1.25E7), except that digits which a double would lose stay plain. */
export function printDouble(digits: string): string {
  const size = Math.abs(Number(digits));
  const exponent = digits.length <= 15 && (size >= 1e7 || (size < 1e-3 && size > 0));
  if (!exponent) return digits.includes(".") ? digits : `${digits}.0`;
  const [mantissa = "", power] = Number(digits).toExponential().split("e");
  return `${mantissa.includes(".") ? mantissa : `${mantissa}.0`}E${Number(power)}`;
}
