import { toBoolean, toDate, toDateTime, toNumber, toText } from "../convert.js";
import { FormulaError, located, type Span } from "../error.js";
import type { Comparison } from "../syntax/ast.js";
import { FormulaDate, FormulaDateTime, FormulaNumber, isBlank, PENDING, type Value } from "../value.js";
import { readNumber } from "../values/number-text.js";
import type { Context, Operand, ValueType } from "./operand.js";
import { anything, converted } from "./params.js";
import { strictCall } from "./strict.js";

const MAY_BE_TEXT: ValueType[] = ["text", "any", "list"];

const ORDERINGS: Record<Comparison, (order: number) => boolean> = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/**
 * The rule of `=` and of CASE. Beside text a blank is empty text. Beside an operand that can only be a
 * number, date or boolean it makes the answer blank. The formula decides which, and not the cell, so
 * that `Amount <> ""` means the same for a CSV file and for a spreadsheet's typed cells.
 */
export function equalityOf(
  left: Operand,
  right: Operand,
  span: Span,
  context: Context,
): (a: Value, b: Value) => boolean | null {
  const types = [left.type, right.type].filter((type) => type !== "blank");
  const asText = types.length > 0 && types.every((type) => MAY_BE_TEXT.includes(type));
  return (a, b) => {
    if (typeof a === "string" && typeof b === "string") return a === b;
    if (isBlank(a) || isBlank(b)) return asText ? isBlank(a) === isBlank(b) : null;
    try {
      const order = compare(a, b, context);
      if (order !== null) return order === 0;
      return asText ? false : null;
    } catch (error) {
      // A spreadsheet's column may mix 7 and "n/a". Neither is a mistake, and they are not equal.
      if (asText && error instanceof FormulaError && error.code.startsWith("INVALID_")) return false;
      throw located(error, context.text, span);
    }
  };
}

export function planEquality(
  wanted: boolean,
  left: Operand,
  right: Operand,
  span: Span,
  context: Context,
): Operand {
  const equal = equalityOf(left, right, span, context);
  const runLeft = left.run;
  const runRight = right.run;
  const run: Operand["run"] = (scope) => {
    const a = runLeft(scope);
    const b = runRight(scope);
    if (typeof a === "string" && typeof b === "string") return (a === b) === wanted;
    if (a === PENDING || b === PENDING) return PENDING;
    const same = equal(a, b);
    return same === null ? null : same === wanted;
  };
  return { type: "boolean", span, run };
}

export function planOrdering(
  operator: Comparison,
  left: Operand,
  right: Operand,
  span: Span,
  context: Context,
): Operand {
  const holds = ORDERINGS[operator];
  const code = (a: Value, b: Value): boolean | null => {
    const order = compareAsNumbers(a, b, context) ?? compare(a, b, context);
    return order === null ? null : holds(order);
  };
  const args = [left, right].map((operand) => converted(operand, anything("value"), context));
  return { type: "boolean", span, run: strictCall(args, code, span, context) };
}

function compareAsNumbers(a: Value, b: Value, { reading }: Context): number | undefined {
  if (typeof a !== "string" || typeof b !== "string") return undefined;
  const left = readNumber(a, reading);
  const right = left && readNumber(b, reading);
  return right && left?.compare(right);
}

/** Converts both sides to the more specific type of the two. Null if either is then blank. */
function compare(a: Value, b: Value, { reading, dateReading }: Context): number | null {
  if (a instanceof FormulaDateTime || b instanceof FormulaDateTime)
    return difference(toDateTime(a, dateReading)?.epochMs, toDateTime(b, dateReading)?.epochMs);
  if (a instanceof FormulaDate || b instanceof FormulaDate)
    return difference(toDate(a, dateReading)?.epochDay, toDate(b, dateReading)?.epochDay);
  if (typeof a === "boolean" || typeof b === "boolean") return difference(toBoolean(a), toBoolean(b));
  if (a instanceof FormulaNumber || b instanceof FormulaNumber) {
    const left = toNumber(a, reading);
    const right = toNumber(b, reading);
    return left && right && left.compare(right);
  }
  return difference(toText(a), toText(b));
}

function difference<T extends number | string | boolean>(
  a: T | null | undefined,
  b: T | null | undefined,
): number | null {
  if (a === null || a === undefined || b === null || b === undefined) return null;
  if (a < b) return -1;
  return a > b ? 1 : 0;
}
