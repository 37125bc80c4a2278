// What a dry run stores where only the org could give the real thing.

/** Stands for a value that depends on a record that does not exist yet. */
export const UNKNOWN_VALUE = "\0(known once its parent exists)";

/** What people read in place of the Id of a record that does not exist. */
export const NEW_RECORD_TEXT = "(a new record)";

/** Follows the key prefix of a made-up Id, where a real Id names its Salesforce instance. */
const PLACEHOLDER_MARK = "NEW";

/** The first 15 characters of an Id for a record that does not exist yet. */
export function placeholderId(keyPrefix: string | null, serial: number): string {
  return `${keyPrefix ?? "000"}${PLACEHOLDER_MARK}${serial.toString(36).padStart(9, "0").slice(-9)}`;
}

export function isPlaceholderId(value: unknown): value is string {
  return typeof value === "string" && /^\w{3}NEW[0-9a-z]{9}[A-Z0-5]{3}$/.test(value);
}

/** A dry run's value as a person should read it. */
export function withoutPlaceholder<T>(value: T): T | string {
  if (value === UNKNOWN_VALUE) return UNKNOWN_VALUE.slice(1);
  return isPlaceholderId(value) ? NEW_RECORD_TEXT : value;
}
