import type { Data, Fields } from "../formula/data.js";

export const CELL_MARKS = ["$number", "$date", "$datetime"];

/** The text of a single value, or undefined for null, a list or a group of fields. */
export function cellText(value: Data): string | undefined {
  if (typeof value !== "object") return String(value);
  if (value === null || Array.isArray(value)) return undefined;
  const { $number, $date, $datetime }: Fields = value;
  const text = $number ?? $date ?? $datetime;
  return typeof text === "string" && Object.keys(value).length === 1 ? text : undefined;
}

/** The digits of a typed number. Source data can imitate the mark, so anything else is not one. */
export function digitsOf(value: Data): string | undefined {
  const text = cellText(value);
  if (text === undefined || typeof value !== "object" || !Object.hasOwn(value as Fields, "$number"))
    return undefined;
  return /^-?\d+(\.\d+)?$/.test(text) ? text.replace(/^(-?)0+(?=\d)/, "$1") : undefined;
}
