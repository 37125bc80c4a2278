import { FormulaError, quote } from "./error.js";
import { checkTextLength } from "./limits.js";
import { FormulaDate, FormulaDateTime, FormulaNumber, isBlank, type Reading, type Value } from "./value.js";
import { instantOf, type PartOrder, readDate, type WrittenDate } from "./values/date-text.js";
import { readNumber } from "./values/number-text.js";

// Each conversion gives null for a blank and throws a FormulaError for anything it would have to guess.
// A list of one item converts as that item, so that data with one repeated element reads like data with many.

const BOOLEANS = new Map<string, boolean>([
  ...["true", "yes", "y", "1", "x"].map((word) => [word, true] as const),
  ...["false", "no", "n", "0"].map((word) => [word, false] as const),
]);

/** The text that `&` joins: a date is dd.MM.yyyy, and a list is its items with semicolons between. */
export function toText(value: Value): string | null {
  if (typeof value === "string") return value === "" ? null : value;
  if (value === null || value === undefined) return null;
  if (!Array.isArray(value)) return value.toString();
  const items = value.map(toText).filter((item) => item !== null);
  checkTextLength(items.reduce((length, item) => length + item.length + 1, -1));
  return items.join(";") || null;
}

export function toNumber(value: Value, reading: Reading): FormulaNumber | null {
  if (typeof value === "string") {
    const number = readNumber(value, reading);
    if (number) return number;
    if (value.trim() === "") return null;
    throw new FormulaError(
      "INVALID_NUMBER",
      `${quote(value)} is not a number${numberAdvice(value, reading)}.`,
    );
  }
  if (value instanceof FormulaNumber) return value;
  if (isBlank(value)) return null;
  if (isSingle(value)) return toNumber(value[0], reading);
  throw new FormulaError("INVALID_NUMBER", `${describe(value)} is not a number.`);
}

function numberAdvice(text: string, { decimalSeparator }: Reading): string {
  if (text.trimEnd().endsWith("%"))
    return "; only a percent field takes a % sign, so remove it with SUBSTITUTE";
  return decimalSeparator && /\d[.,]\d/.test(text) ? ` when decimalSeparator is "${decimalSeparator}"` : "";
}

/** Text gives the day that is written in it, whatever time and offset follow. */
export function toDate(value: Value, reading: Reading, order?: PartOrder): FormulaDate | null {
  const moment = toMoment(value, reading, order);
  return moment === null || moment instanceof FormulaDate ? moment : moment.date;
}

/** Text with no offset, and a date, are in the reading's zone. */
export function toDateTime(value: Value, reading: Reading, order?: PartOrder): FormulaDateTime | null {
  const moment = toMoment(value, reading, order);
  if (moment === null || moment instanceof FormulaDateTime) return moment;
  return instantOf(moment instanceof FormulaDate ? { date: moment } : moment, reading.timezone);
}

/** A datetime if the value has a time, and otherwise a date. */
export function toDateOrDateTime(value: Value, reading: Reading): FormulaDate | FormulaDateTime | null {
  const moment = toMoment(value, reading);
  if (moment === null || moment instanceof FormulaDate || moment instanceof FormulaDateTime) return moment;
  return moment.timeMs === undefined ? moment.date : instantOf(moment, reading.timezone);
}

function toMoment(
  value: Value,
  reading: Reading,
  order?: PartOrder,
): FormulaDate | FormulaDateTime | WrittenDate | null {
  if (value instanceof FormulaDate || value instanceof FormulaDateTime) return value;
  if (isSingle(value)) return toMoment(value[0], reading, order);
  // Spreadsheets and JSON hold yyyymmdd as a number.
  const written = readDate(toText(value) ?? "", reading, order);
  if (written !== undefined) return written;
  const advice = order
    ? `in the order ${[...order].join("-")}`
    : "such as 2031-03-14, 14.03.2031 or 20310314";
  throw new FormulaError("INVALID_DATE", `${describe(value)} is not a date ${advice}.`);
}

export function toBoolean(value: Value): boolean | null {
  if (typeof value === "boolean") return value;
  const word = toText(value)?.trim().toLowerCase();
  if (!word) return null;
  const truth = BOOLEANS.get(word);
  if (truth !== undefined) return truth;
  throw new FormulaError(
    "INVALID_BOOLEAN",
    `${describe(value)} is neither true nor false; use true/false, yes/no, y/n, 1/0 or X, or compare it with =.`,
  );
}

function isSingle(value: Value): value is [Value] {
  return Array.isArray(value) && value.length === 1;
}

/** A value as the subject of a sentence. */
export function describe(value: Value): string {
  if (typeof value === "string") return quote(value);
  if (Array.isArray(value)) return `A list of ${value.length} values`;
  if (value instanceof FormulaNumber) return `The number ${quote(value.toString()).slice(1, -1)}`;
  return typeof value === "object" && value ? `The date ${value.toString()}` : String(value).toUpperCase();
}
