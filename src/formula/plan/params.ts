import { toBoolean, toDate, toDateOrDateTime, toNumber, toText } from "../convert.js";
import { FormulaError, located } from "../error.js";
import { type FormulaDate, type FormulaDateTime, type FormulaNumber, PENDING, type Value } from "../value.js";
import type { Context, Operand, Run, ValueType } from "./operand.js";

/** A parameter of a function or operator. Conversion and the handling of blanks come from here alone. */
export interface Param<T> {
  name: string;
  /** As the reference page shows it. */
  kind: string;
  /** Operands of this type need no conversion. */
  takes?: ValueType;
  /** Null is a blank. */
  read: (value: Value, context: Context) => T | null;
  /** Stands in for a blank. Without one, a blank argument makes the whole result blank. */
  ifBlank?: T;
  /** An argument that is left out counts as blank, unless this stands in for it. */
  ifAbsent?: T;
  optional?: boolean;
  /** A literal that cannot be read is a mistake in the formula, even in a branch that no row takes. */
  checked?: boolean;
}

const paramOf =
  <T>(kind: string, read: Param<T>["read"], takes?: ValueType) =>
  (name: string): Param<T> => ({ name, kind, read, takes });

export const text = paramOf<string>("text", toText, "text");
export const boolean = paramOf<boolean>("boolean", toBoolean, "boolean");
export const number = paramOf<FormulaNumber>(
  "number",
  (value, { reading }) => toNumber(value, reading),
  "number",
);
export const integer = paramOf<number>(
  "integer",
  (value, { reading }) => toNumber(value, reading)?.toInteger() ?? null,
);
export const date = paramOf<FormulaDate>(
  "date",
  (value, { dateReading }) => toDate(value, dateReading),
  "date",
);
export const dateOrDateTime = paramOf<FormulaDate | FormulaDateTime>(
  "date or datetime",
  (value, { dateReading }) => toDateOrDateTime(value, dateReading),
);
export const anything = paramOf<NonNullable<Value>>("any", (value) => value ?? null);

export const orElse = <T>(param: Param<T>, ifBlank: T): Param<T> => ({ ...param, ifBlank });
export const orEmpty = (name: string): Param<string> => orElse(text(name), "");
export const condition = (name: string): Param<boolean> => orElse(boolean(name), false);
export const optional = <T>(param: Param<T>, ifAbsent: T): Param<T> => ({
  ...param,
  optional: true,
  ifAbsent,
});

/** Text in a small language of its own. It is compiled once if it is a literal, and else when it changes. */
export function pattern<T>(name: string, compile: (source: string) => T): Param<T> {
  let last: { source: string; compiled: T } | undefined;
  const read = (value: Value): T => {
    const source = toText(value) ?? "";
    if (last?.source !== source) last = { source, compiled: compile(source) };
    return last.compiled;
  };
  return { name, kind: "text", read, checked: true };
}

/** The operand as the parameter wants it. A failure points at the operand. */
export function converted<T>(operand: Operand, param: Param<T>, context: Context): Run<T | null> {
  const { run, span, column } = operand;
  const { read, ifBlank = null } = param;
  const convert = (value: Value): T | null => {
    try {
      return read(value, context) ?? ifBlank;
    } catch (error) {
      throw located(error, context.text, span);
    }
  };

  if (operand.literal) {
    try {
      const value = convert(operand.literal.value);
      return () => value;
    } catch (error) {
      if (!(error instanceof FormulaError)) throw error;
      if (param.checked) context.report({ code: error.code, reason: error.reason, span });
    }
  }
  if (operand.type === param.takes) return (scope) => (run(scope) as T | undefined) ?? ifBlank;

  const general: Run<T | null> = (scope) => {
    const value = run(scope);
    return value === PENDING ? PENDING : convert(value);
  };
  if (column === undefined) return general;
  // Nothing that an object inherits is a string, so a string is the row's own cell.
  if (param.takes === "text")
    return (scope) => {
      const cell = scope.data[column];
      return typeof cell === "string" && cell !== "" ? (cell as T) : general(scope);
    };
  return (scope) => {
    const cell = scope.data[column];
    return typeof cell === "string" && cell !== "" ? convert(cell) : general(scope);
  };
}
