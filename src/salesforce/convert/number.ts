import { toNumber, type FormulaNumber, type Reading, type Value } from "../../formula/index.js";
import { LoadstoneError } from "../../problems/error.js";
import type { FieldDescribe } from "../describe.js";
import { type Conversion, type Converter, quoted } from "./converter.js";

const WHOLE_NUMBER = /^(?:0|[1-9]\d*)$/;

/** The number in a value, unrounded. "15%" is 15, as a percent field holds it, and means nothing elsewhere. */
export function readNumber(field: FieldDescribe, value: Value, reading: Reading): FormulaNumber | null {
  if (typeof value !== "string" || !value.includes("%")) return toNumber(value, reading);
  const digits = /^([^%]*\d[^%]*)%\s*$/.exec(value)?.[1];
  if (field.type === "percent" && digits !== undefined) return toNumber(digits, reading);
  throw new LoadstoneError(
    "INVALID_NUMBER",
    `${quoted(value)} is not a number that ${field.name} can hold: only a percent field takes a number ` +
      'followed by %. Correct it, or remove the sign with SUBSTITUTE(..., "%", "").',
  );
}

/** How many digits the field holds before the decimal point. Describe gives 0 where it sets no limit. */
export function integerRoom(field: FieldDescribe): number {
  if (field.precision > 0) return field.precision - field.scale;
  if (field.digits > 0) return field.digits;
  return field.type === "int" ? 9 : 18;
}

export function integerDigits(plain: string): number {
  const start = plain.startsWith("-") ? 1 : 0;
  const point = plain.indexOf(".");
  return plain[start] === "0" ? 0 : (point < 0 ? plain.length : point) - start;
}

export function numberConverter(field: FieldDescribe, conversion: Conversion): Converter {
  const room = integerRoom(field);
  const scale = field.type === "double" && field.precision === 0 ? 18 : field.scale;
  // The API stores decimals beyond a field's scale, except in an integer field.
  const rounds = conversion.decimals === "round" || field.type === "int" || field.type === "long";
  return (value) => {
    if (typeof value === "string" && value.length <= room && WHOLE_NUMBER.test(value)) return value;
    const number = readNumber(field, value, conversion);
    if (number === null) return null;
    const plain = (rounds ? number.round(scale) : number.withinDouble(field.scale)).toString();
    if (integerDigits(plain) <= room) return plain;
    throw new LoadstoneError(
      "NUMBER_OUTSIDE_VALID_RANGE",
      `${quoted(plain)} has ${integerDigits(plain)} digits before the decimal point, and ${field.name} holds ` +
        `${room}. Check the value and the source's decimalSeparator, or widen the field in Setup.`,
    );
  };
}
