import { toDate, toDateTime } from "./convert.js";
import type { Data } from "./data.js";
import { FormulaError } from "./error.js";
import { FormulaDate, FormulaDateTime, FormulaNumber, type Reading, type Value } from "./value.js";

const MAX_LIST_DEPTH = 200;

/** A cell as a value. Besides Data it takes JavaScript's numbers, bigints and Dates, and values as they are. */
export function fromData(data: unknown, reading: Reading, depth = 0): Value {
  if (typeof data === "string") return data === "" ? null : data;
  if (data === null || data === undefined) return null;
  if (typeof data === "boolean") return data;
  if (typeof data === "number" || typeof data === "bigint") return FormulaNumber.parse(String(data));
  if (typeof data !== "object" || depth > MAX_LIST_DEPTH)
    throw new FormulaError(
      "NOT_A_VALUE",
      "This is not text, a number, a date, a boolean or a list of those.",
    );
  if (Array.isArray(data)) return data.map((item) => fromData(item, reading, depth + 1));
  if (data instanceof FormulaNumber || data instanceof FormulaDate || data instanceof FormulaDateTime)
    return data;
  if (data instanceof Date) return new FormulaDateTime(data.getTime(), reading.timezone);

  const fields = data as Record<string, unknown>;
  if (typeof fields.$number === "string") return FormulaNumber.parse(fields.$number);
  if (typeof fields.$date === "string") return toDate(fields.$date, reading);
  if (typeof fields.$datetime === "string") return toDateTime(fields.$datetime, reading);
  if (Object.hasOwn(fields, "#text")) return fromData(fields["#text"], reading, depth + 1);
  const names = Object.keys(fields);
  if (names.length === 0) return null;
  throw new FormulaError(
    "NOT_A_VALUE",
    `This is a group of fields, not one value; add a dot and one of its names: ${names.slice(0, 8).join(", ")}.`,
  );
}

export function toData(value: Value): Data {
  if (value instanceof FormulaNumber) return { $number: value.toJSON() };
  if (value instanceof FormulaDate) return { $date: value.toJSON() };
  if (value instanceof FormulaDateTime) return { $datetime: value.toJSON() };
  return Array.isArray(value) ? value.map(toData) : (value ?? null);
}
