import { describe, toDateOrDateTime, toDateTime, toNumber } from "../convert.js";
import { FormulaError, quote, type Span } from "../error.js";
import { FormulaDate, FormulaDateTime, FormulaNumber, type Value } from "../value.js";
import { readDate } from "../values/date-text.js";
import { readNumber } from "../values/number-text.js";
import { DAY_MS } from "../values/zone.js";
import type { Context, Operand, ValueType } from "./operand.js";
import { converted, type Param } from "./params.js";
import { strictCall } from "./strict.js";

type Moment = FormulaDate | FormulaDateTime;
type Term = FormulaNumber | Moment;

const SECONDS_A_DAY = FormulaNumber.of(DAY_MS / 1000);
const MILLISECONDS_A_DAY = FormulaNumber.of(DAY_MS);
const SAP_NO_DATE = "00000000";

const isMoment = (type: ValueType): boolean => type.startsWith("date");

/** `+` and `-`, on numbers and on dates. */
export function planSum(
  operator: "+" | "-",
  left: Operand,
  right: Operand,
  span: Span,
  context: Context,
): Operand {
  const hasDate = isMoment(left.type) || isMoment(right.type);
  const args = [left, right].map((operand) => {
    const read = (value: Value): Term | null => {
      // A cell of spaces is a blank, but First + " " + Last is an attempt to join.
      if (operator === "+" && operand.literal && typeof value === "string" && !value.trim())
        throw notAddable(value);
      return hasDate && value === SAP_NO_DATE ? null : toTerm(value, operator, context);
    };
    const term: Param<Term> = {
      name: "term",
      kind: "number or date",
      takes: "number",
      read,
      checked: operator === "+",
    };
    return converted(operand, term, context);
  });
  const run = strictCall(args, operator === "+" ? add : subtract, span, context);
  return { type: sumType(operator, left.type, right.type), span, run };
}

function sumType(operator: "+" | "-", left: ValueType, right: ValueType): ValueType {
  if (right === "number" && (left === "number" || isMoment(left))) return left;
  if (operator === "-" && (left === "number" || isMoment(right))) return "number";
  return isMoment(right) ? right : "number or date";
}

/** Text is a number if it can be, and otherwise a date. */
function toTerm(value: Value, operator: "+" | "-", { reading }: Context): Term | null {
  if (value instanceof FormulaDate || value instanceof FormulaDateTime) return value;
  if (typeof value !== "string") return toNumber(value, reading);
  const number = readNumber(value, reading);
  if (number) return number;
  if (readDate(value, reading) !== undefined) return toDateOrDateTime(value, reading);
  if (operator === "-" || /^[\d\s.,]*\d[\s%]*$/.test(value.slice(0, 40))) return toNumber(value, reading);
  throw notAddable(value);
}

function notAddable(text: string): FormulaError {
  return new FormulaError(
    "INVALID_NUMBER",
    `${quote(text)} is not a number, and + only adds; use & to join text.`,
  );
}

function add(a: Term, b: Term): Term {
  if (b instanceof FormulaNumber) return a instanceof FormulaNumber ? a.plus(b) : plusDays(a, b);
  if (a instanceof FormulaNumber) return plusDays(b, a);
  throw new FormulaError(
    "INVALID_ARGUMENT",
    "Two dates cannot be added; add a number of days, or use & to join them.",
  );
}

function subtract(a: Term, b: Term, context: Context): Term | null {
  if (a instanceof FormulaNumber && b instanceof FormulaNumber) return a.minus(b);
  // Beside a date, eight digits are yyyymmdd: that many days would leave the calendar.
  const [from, taken] = [a, b].map((term) =>
    term instanceof FormulaNumber && /^\d{8}$/.test(term.toString())
      ? toDateOrDateTime(term, context.reading)!
      : term,
  ) as [Term, Term];
  if (from instanceof FormulaNumber)
    throw new FormulaError(
      "INVALID_ARGUMENT",
      `${describe(from)} is not a date, so a date cannot be taken from it.`,
    );
  if (taken instanceof FormulaNumber) return plusDays(from, taken.negated());
  if (from instanceof FormulaDate && taken instanceof FormulaDate)
    return FormulaNumber.of(from.epochDay - taken.epochDay);
  const elapsed = toDateTime(from, context.reading)!.epochMs - toDateTime(taken, context.reading)!.epochMs;
  return FormulaNumber.of(elapsed).dividedBy(MILLISECONDS_A_DAY);
}

/** A date drops the fraction of a day. A datetime keeps it, to the second. */
function plusDays(moment: Moment, days: FormulaNumber): Moment {
  if (moment instanceof FormulaDate) return moment.plusDays(days.toInteger());
  return new FormulaDateTime(
    moment.epochMs + days.times(SECONDS_A_DAY).round(0).toInteger() * 1000,
    moment.zone,
  );
}
