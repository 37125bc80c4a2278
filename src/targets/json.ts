import type { Data } from "../formula/data.js";
import { cellText, digitsOf } from "./cell.js";

/** JSON in which numbers keep every digit and dates are ISO text. */
export function jsonOf(value: Data): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(jsonOf).join(",")}]`;
  const text = cellText(value);
  if (text !== undefined) return digitsOf(value) ?? JSON.stringify(text);
  const members = Object.entries<Data>(value).map(
    ([name, item]) => `${JSON.stringify(name)}:${jsonOf(item)}`,
  );
  return `{${members.join(",")}}`;
}
