import type { Value } from "../value.js";

/** A formula, and its result as `showValue` writes it. Run as a test and printed in docs/functions.md. */
export type Example = [formula: string, result: string];

/** Where and when every example runs. */
export const EXAMPLE_SETTING = { timezone: "Europe/Berlin", now: Date.UTC(2031, 2, 14, 9, 30) };

/** A value written so that its type shows: only text is quoted. */
export function showValue(value: Value): string {
  if (value === undefined) return "NOTHING()";
  if (typeof value === "string") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(showValue).join(", ")}]`;
  return typeof value === "object" && value ? value.toString() : String(value).toUpperCase();
}
