import type { Problem, Span } from "../error.js";
import type { Scope } from "../scope.js";
import type { CLEAR, PENDING, Reading, Value } from "../value.js";

/** What is known of a value before any row is read. A cell is "any", and the literal NULL is "blank". */
export type ValueType =
  | "text"
  | "number"
  | "boolean"
  | "date"
  | "datetime"
  | "date or datetime"
  | "number or date"
  | "list"
  | "blank"
  | "any";

export type Run<T> = (scope: Scope) => T | typeof PENDING;

/** A compiled part of a formula. It gives a value of its type, a blank or PENDING, and never empty text. */
export interface Operand {
  type: ValueType;
  span: Span;
  run: Run<Value>;
  /** Set for a literal, which can then be converted once. */
  literal?: { value: Value };
  /** Set for a plain column, whose cell can then be read without a call. */
  column?: string;
}

/** An operand that may be the whole formula's result. Only there does NULL give CLEAR. */
export interface Result extends Omit<Operand, "run"> {
  run: Run<Value | typeof CLEAR>;
}

/** What stays fixed for one compiled formula. */
export interface Context {
  text: string;
  reading: Reading;
  /** The same, but day-first unless the source says otherwise: the rule for date functions. */
  dateReading: Reading;
  now: number;
  report(problem: Problem): void;
}

export function literal(type: ValueType, value: Value, span: Span): Operand {
  return { type, span, run: () => value, literal: { value } };
}

/** The type of a choice between these. */
export function commonType(choices: Result[]): ValueType {
  const [only = "blank", other] = new Set(choices.map(({ type }) => type).filter((type) => type !== "blank"));
  return other ? "any" : only;
}
