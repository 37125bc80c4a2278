import type { Value } from "./value.js";

/** A value as the reference page writes it, so that its type can be seen: text is quoted. */
export function showValue(value: Value): string {
  if (value === undefined) return "NOTHING()";
  if (typeof value === "string") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(showValue).join(", ")}]`;
  return typeof value === "object" && value ? value.toString() : String(value).toUpperCase();
}
