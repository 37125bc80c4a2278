import { FormulaNumber, fromData, type Value } from "../formula/index.js";
import type { FieldValue } from "./convert/converter.js";
import { wholeSeconds } from "./convert/time.js";
import { holdsId, isNumeric, type FieldDescribe } from "./describe.js";
import { fullId } from "./ids.js";
import { comparableHtml } from "./rich-text.js";

export type { Conversion, FieldValue } from "./convert/converter.js";
export { converterFor } from "./convert/index.js";
export { keyReaderFor } from "./convert/key.js";

const UTC = { timezone: "GMT" };

/** A value from a query, or echoed in a Bulk result, in canonical form. */
export function fromOrg(field: FieldDescribe, raw: unknown): FieldValue {
  if (raw === null || raw === undefined || raw === "") return null;
  if (typeof raw === "string") return fromOrgText(field, raw);
  if (typeof raw === "boolean") return raw;
  if (typeof raw === "number") {
    const digits = String(raw);
    return digits.includes("e") ? FormulaNumber.parse(digits).toString() : digits;
  }
  // What remains is a number beyond a double, or a compound field such as an address.
  return (raw as { $number?: string }).$number ?? JSON.stringify(raw);
}

function fromOrgText(field: FieldDescribe, text: string): FieldValue {
  switch (field.type) {
    case "string":
      return text;
    case "id":
    case "reference":
      return text.length === 15 ? (fullId(text) ?? text) : text;
    case "date":
      return text.slice(0, 10);
    case "datetime":
      return wholeSeconds(text.endsWith("+0000") ? text : new Date(text).toISOString());
    case "boolean":
      return text.toLowerCase() === "true" || text === "1";
    default:
      return isNumeric(field) ? FormulaNumber.parse(text).toString() : text;
  }
}

/** Whether writing `ours` over `theirs` would change nothing. */
export function sameValue(field: FieldDescribe, ours: FieldValue, theirs: FieldValue): boolean {
  if (ours === theirs) return true;
  if (field.type === "boolean") return (ours === true) === (theirs === true);
  if (typeof ours !== "string" || typeof theirs !== "string") return false;
  if (field.htmlFormatted) return comparableHtml(ours) === comparableHtml(theirs);
  if (isNumeric(field)) return sameDouble(field, ours, theirs);
  switch (field.type) {
    case "email":
      return ours.toLowerCase() === theirs.toLowerCase();
    case "multipicklist":
    case "picklist":
      // Salesforce keeps the spelling that the picklist already has, also of an inactive value.
      return matchKey(field, ours) === matchKey(field, theirs);
    default:
      return comparableText(ours) === comparableText(theirs);
  }
}

/** Decimals beyond a field's scale may come back as the double nearest to them. */
function sameDouble({ scale }: FieldDescribe, ours: string, theirs: string): boolean {
  const point = ours.indexOf(".");
  return point >= 0 && ours.length - point - 1 > scale && Number(ours) === Number(theirs);
}

function comparableText(text: string): string {
  return (text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text).trim();
}

/** A field's value as formulas see it. */
export function toValue(field: FieldDescribe, value: FieldValue): Value {
  if (typeof value !== "string") return value;
  if (field.type === "date") return fromData({ $date: value }, UTC);
  if (field.type === "datetime") return fromData({ $datetime: value }, UTC);
  return isNumeric(field) ? FormulaNumber.parse(value) : value;
}

/** Equal for two canonical values exactly when Salesforce would match them. */
export function matchKey(field: FieldDescribe, value: FieldValue): string {
  if (typeof value !== "string") return field.type === "boolean" ? String(value === true) : "";
  if (holdsId(field)) return value;
  const text = field.caseSensitive ? value.trim() : value.trim().toLowerCase();
  return field.type === "multipicklist" ? text.split(";").sort().join(";") : text;
}

/** The match key of several fields together. */
export function recordKey(fields: FieldDescribe[], values: FieldValue[]): string {
  if (fields.length === 1) return matchKey(fields[0]!, values[0] ?? null);
  let joined = "";
  for (let place = 0; place < fields.length; place++) {
    const key = matchKey(fields[place]!, values[place] ?? null);
    joined += `${key.length}:${key}`;
  }
  return joined;
}
