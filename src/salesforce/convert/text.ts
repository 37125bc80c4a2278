import { FormulaDate, FormulaDateTime, toText, type Value } from "../../formula/index.js";
import { LoadstoneError } from "../../problems/error.js";
import type { FieldDescribe } from "../describe.js";
import { isContentUrl } from "../file-content.js";
import { quoted, type Converter } from "./converter.js";

const EMAIL = /^[^\s@,;<>]+@(?:[^\s@,;<>.]+\.)+[^\s@,;<>.]+$/;
const BASE64 = /^[A-Za-z0-9+/]+={0,2}$/;
const SURROGATE = /[\ud800-\udfff]/;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** Trimmed, as Salesforce trims on saving. Null when nothing is left. A date goes to Salesforce as ISO. */
export function trimmedText(value: Value): string | null {
  if (value instanceof FormulaDate || value instanceof FormulaDateTime) return value.toJSON();
  return (typeof value === "string" ? value : toText(value))?.trim() || null;
}

export function isTooLong(field: FieldDescribe, text: string): boolean {
  return text.length > field.length && field.length > 0 && [...text].length > field.length;
}

/** Half of a character has no UTF-8 form, so it would arrive as U+FFFD. */
export function hasHalfCharacter(text: string): boolean {
  return SURROGATE.test(text) && LONE_SURROGATE.test(text);
}

export function checkText(field: FieldDescribe, text: string): string {
  if (isTooLong(field, text))
    throw new LoadstoneError(
      "STRING_TOO_LONG",
      `${quoted(text)} has ${[...text].length} characters, and ${field.name} holds ${field.length}. ` +
        `Shorten it, or cut it in the formula with LEFT(..., ${field.length}).`,
    );
  if (hasHalfCharacter(text))
    throw new LoadstoneError(
      "INVALID_TEXT",
      `${quoted(text)} has half of a character, such as an emoji cut in two, which ${field.name} cannot hold. ` +
        "Correct the text in the source.",
    );
  return text;
}

export function textConverter(field: FieldDescribe): (value: Value) => string | null {
  return (value) => {
    const text = trimmedText(value);
    return text === null ? null : checkText(field, text);
  };
}

export function emailConverter(field: FieldDescribe): Converter {
  const asText = textConverter(field);
  return (value) => {
    const text = asText(value);
    if (text === null || EMAIL.test(text)) return text;
    throw new LoadstoneError(
      "INVALID_EMAIL_ADDRESS",
      `${quoted(text)} is not an email address. ${field.name} takes one address such as name@example.com: ` +
        "correct it or leave it blank.",
    );
  };
}

export function base64Converter(field: FieldDescribe): Converter {
  return (value) => {
    const text = trimmedText(value)?.replace(/\s+/g, "") ?? null;
    if (text !== null && isContentUrl(text))
      throw new LoadstoneError(
        "INVALID_BASE64",
        `${quoted(text)} is the address of a file's content, and ${field.name} takes the content itself. ` +
          "Read it with a soql source, or load a file with FILE(path).",
      );
    if (text === null || (text.length % 4 === 0 && BASE64.test(text))) return text;
    throw new LoadstoneError(
      "INVALID_BASE64",
      `${quoted(text)} is not base64. ${field.name} takes a file's content encoded as base64. To load a file by its name, write FILE(column).`,
    );
  };
}
