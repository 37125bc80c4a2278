import type { Reading, Value } from "../../formula/index.js";

/**
 * A value as its field holds it, in one spelling: numbers as plain digits, dates as yyyy-mm-dd,
 * datetimes in UTC to the second, Ids with 18 characters, multi-selects as a;b.
 */
export type FieldValue = string | boolean | null;

export interface Conversion extends Reading {
  /** The first three characters of each object's Ids, where known. */
  keyPrefixes?: Record<string, string>;
  /** Whether decimals beyond a field's scale are sent. Default: keep. */
  decimals?: "keep" | "round";
}

/** Gives null for a blank, and throws a LoadstoneError for a value that the field cannot hold. */
export type Converter = (value: Value) => FieldValue;

/** A value as a message shows it. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}
