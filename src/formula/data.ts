/**
 * Source data as formulas read it. It is plain JSON, so that a row passes through a ledger or a
 * queue unchanged. A cell is text unless its source gave it a type, which a one-key object marks.
 */
export type Data = string | boolean | null | TypedCell | Data[] | Fields;

export type TypedCell =
  /** Exact decimal digits with a "." separator and no exponent. */
  | { $number: string }
  /** yyyy-mm-dd. */
  | { $date: string }
  /** ISO 8601. Without an offset it is a wall-clock time in the integration's zone. */
  | { $datetime: string };

/** Names come from users' files: read them with Object.hasOwn, and write them with `setField`. */
export interface Fields {
  [name: string]: Data;
}

/** Plain assignment would let a column named `__proto__` replace the object's prototype. */
export function setField<T>(fields: Record<string, T>, name: string, value: T): void {
  if (name !== "__proto__") fields[name] = value;
  else Object.defineProperty(fields, name, { value, enumerable: true, writable: true, configurable: true });
}
