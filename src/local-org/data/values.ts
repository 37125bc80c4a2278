import { LosslessNumber } from "lossless-json";
import { RecordError } from "../errors.js";
import type { Cell, Field } from "../schema/field.js";
import { printDateTime, readDate, readDateTime, readTime } from "./dates.js";
import { isId } from "./ids.js";
import { canonicalNumber } from "./numbers.js";
import { storedHtml } from "./rich-text.js";
import type { Store } from "./store.js";

const EMAIL = /^[\w!#$%&'*+/=?^`{|}~.-]+@(?:[a-z0-9-]+\.)+[a-z0-9-]{2,}$/;
const MAX_BASE64 = 50 * 2 ** 20;
const FIRST_SECOND = Date.UTC(1700, 0, 1) / 1000;
const LAST_SECOND = Date.UTC(4000, 11, 31) / 1000;

/**
 * A sent value as a cell, or undefined if it is not of the field's type at all. A value of the right
 * type that breaks one of the field's rules throws a RecordError.
 */
export function readValue(store: Store, field: Field, sent: unknown): Cell | undefined {
  if (sent === null) return null;
  if (field.kind === "boolean") return typeof sent === "boolean" ? sent : undefined;
  if (typeof sent === "object" && !(sent instanceof LosslessNumber)) return undefined;
  const text = (sent as string | number | boolean | LosslessNumber).toString();
  switch (field.kind) {
    case "text":
      if (field.type === "base64") return readBlob(field, text);
      return readText(field, field.htmlFormatted ? storedHtml(text.trim()) : text.trim());
    case "number":
      return readNumber(field, text);
    case "id":
      return text === "" ? null : readId(store, field, text);
    case "date": {
      const date = readDate(text);
      if (date !== undefined && (date < "1700" || date > "4000-12-31")) throw outOfRange(field, text);
      return date;
    }
    case "datetime": {
      const seconds = readDateTime(text);
      if (seconds !== undefined && (seconds < FIRST_SECOND || seconds > LAST_SECOND))
        throw outOfRange(field, text);
      return seconds;
    }
    case "time":
      return readTime(text);
    case "address":
      return undefined;
  }
}

/** A cell as plain JSON. A number that a double cannot hold stays a string of digits. */
export function showValue(store: Store, field: Field, cell: Cell): Cell {
  if (cell === null) return null;
  if (field.kind === "id") return store.idOf(cell as number);
  if (field.kind === "datetime") return printDateTime(cell as number);
  if (field.kind === "number") return canonicalNumber(String(Number(cell))) === cell ? Number(cell) : cell;
  return cell;
}

export function refuse(field: Field, code: string, reason: string): RecordError {
  return new RecordError(code, `${field.label}: ${reason}`, [field.name]);
}

export function checkDigits(field: Field, digits: string): string {
  const point = digits.indexOf(".");
  const whole = (point < 0 ? digits : digits.slice(0, point)).replace(/^-?0?/, "");
  if (whole.length <= (field.digits || field.precision - field.scale)) return digits;
  throw refuse(
    field,
    "NUMBER_OUTSIDE_VALID_RANGE",
    `value outside of valid range on numeric field: ${digits}`,
  );
}

function outOfRange(field: Field, text: string): RecordError {
  return refuse(field, "FIELD_INTEGRITY_EXCEPTION", `invalid date: ${text}`);
}

function readNumber(field: Field, text: string): string | undefined {
  const digits = canonicalNumber(text);
  if (digits === undefined) return undefined;
  const point = digits.indexOf(".");
  if (point < 0 || digits.length - point - 1 <= field.scale) return checkDigits(field, digits);
  if (field.digits > 0) return undefined;
  // Only pages round to the scale. The API keeps spare decimals, as far as a double holds them.
  checkDigits(field, digits);
  return canonicalNumber(String(Number(digits)));
}

function readId(store: Store, field: Field, text: string): number {
  const object = isId(text) ? store.tableOfId(text)?.object.name : undefined;
  if (object !== undefined && (field.type === "id" || field.referenceTo.includes(object)))
    return store.handleOf(text);
  throw refuse(field, "MALFORMED_ID", `id value of incorrect type: ${text}`);
}

function readBlob(field: Field, text: string): string | null | undefined {
  if (text.length > MAX_BASE64)
    throw refuse(field, "MAXIMUM_SIZE_OF_DOCUMENT", "a file sent as base64 may have 37.5 MB");
  const packed = text.replace(/\s+/g, "");
  if (packed.length % 4 !== 0 || /[^A-Za-z0-9+/]/.test(packed.replace(/={1,2}$/, ""))) return undefined;
  return packed || null;
}

function readText(field: Field, text: string): string | null {
  if (text === "") return null;
  if (field.length > 0 && text.length > field.length) {
    const start = text.length > 300 ? `${text.slice(0, 300)}...` : text;
    throw refuse(field, "STRING_TOO_LONG", `data value too large: ${start} (max length=${field.length})`);
  }
  if (field.type === "picklist") return readChoice(field, text);
  if (field.type === "multipicklist") return readChoices(field, text);
  if (field.type !== "email") return text;
  const email = text.toLowerCase();
  if (!EMAIL.test(email)) throw refuse(field, "INVALID_EMAIL_ADDRESS", `invalid email address: ${text}`);
  return email;
}

function readChoice(field: Field, text: string): string {
  const folded = text.toLowerCase();
  const entry =
    field.picklistValues.find(({ value }) => value === text) ??
    field.picklistValues.find(({ value }) => value.toLowerCase() === folded);
  if (entry?.active || !field.restrictedPicklist) return entry?.value ?? text;
  throw refuse(
    field,
    "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST",
    `bad value for restricted picklist field: ${text}`,
  );
}

/** Selections come back in the picklist's order, not in the order sent. */
function readChoices(field: Field, text: string): string | null {
  const parts = text.split(";").map((part) => part.trim());
  const chosen = new Set(parts.filter(Boolean).map((part) => readChoice(field, part)));
  const listed = field.picklistValues.map(({ value }) => value).filter((value) => chosen.delete(value));
  return [...listed, ...chosen].join(";") || null;
}
