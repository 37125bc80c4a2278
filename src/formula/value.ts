import type { FormulaDate, FormulaDateTime } from "./values/date.js";
import type { FormulaNumber } from "./values/number.js";

export { FormulaDate, FormulaDateTime } from "./values/date.js";
export { FormulaNumber } from "./values/number.js";

/** `undefined` is NOTHING(). Inside a formula, empty text is always `null`. */
export type Value =
  string | boolean | null | undefined | FormulaNumber | FormulaDate | FormulaDateTime | Value[];

/** The literal NULL as a formula's result: clear the field. */
export const CLEAR: unique symbol = Symbol("CLEAR");

/** Not known yet: run the formula again once the lookup or plugin has its answer. */
export const PENDING: unique symbol = Symbol("PENDING");

/** How text is read as a number or a date. */
export interface Reading {
  timezone: string;
  dateOrder?: "dmy" | "mdy";
  decimalSeparator?: "." | ",";
  /** The first year that two digits can mean. Without it a year needs four. */
  century?: number;
  /** The source also has numbers like 12,5. With no decimalSeparator, 1.234 is then ambiguous too. */
  commaDecimalsSeen?: boolean;
}

export function isBlank(value: Value): boolean {
  return (
    value === null || value === undefined || value === "" || (Array.isArray(value) && value.every(isBlank))
  );
}
