import { REF_NEEDS_A_RUN } from "../../formula/compile.js";
import { formulaError } from "../../formula/error.js";
import {
  CLEAR,
  columnFormula,
  compileFormula,
  type Fields,
  type Formula,
  FormulaDate,
  FormulaDateTime,
  FormulaNumber,
  readColumn,
  type Reading,
  type Scope,
  type Value,
} from "../../formula/index.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import { isGroup, keyFor, parseExactJson } from "../../sources/remote/exact-json.js";

export type Result = Value | typeof CLEAR;

/** One formula and one row, outside any run. The formula reaches nothing but that row and its lookups. */
export interface Trial {
  formula: Formula;
  reading: Reading;
  run(lookup: Scope["lookup"]): ReturnType<Formula["run"]>;
}

/** Throws a FormulaError with every mistake. `howToAddColumns` ends the message about a column that the row lacks. */
export function prepareTrial(text: string, data: Fields, reading: Reading, howToAddColumns: string): Trial {
  // As in an integration, a text that is exactly a column's name is that column.
  const formula = (keyFor(data, text.trim()) ? columnFormula : compileFormula)(text.trim(), reading);
  // Like a run, this refuses a misspelt column even in a branch that is not taken.
  const [first, ...others] = [
    ...formula.columns
      .filter((use) => readColumn(data, use) === undefined)
      .map(({ text: name, span }) => ({
        code: "UNKNOWN_COLUMN",
        reason: `The record has no column ${name}${didYouMean(name, Object.keys(data))} ${howToAddColumns}`,
        span,
      })),
    ...formula.plugins.map(({ span }) => ({
      code: "PLUGIN_UNAVAILABLE",
      reason: "A plugin runs only in an integration. Try it there with loadstone run --dry-run.",
      span,
    })),
    ...formula.lookups
      .filter(({ isRef }) => isRef)
      .map(({ span }) => ({ code: "LOOKUP_UNAVAILABLE", reason: REF_NEEDS_A_RUN, span })),
  ];
  if (first !== undefined) throw formulaError(formula.text, first, others);
  return { formula, reading, run: (lookup) => formula.run({ data, lookup, plugin: () => null }) };
}

/** For a formula that has no lookups. */
export const runAlone = (trial: Trial): Result => trial.run(() => null) as Result;

/** `name` is what the user knows the text as, and `code` that of the error. */
export function parseRow(text: string, name: string, code: string): Fields {
  let cause = "it is another kind of value";
  try {
    const data = parseExactJson(text);
    if (isGroup(data)) return data;
  } catch (error) {
    cause = messageOf(error);
  }
  throw new LoadstoneError(
    code,
    `${name} is not a JSON object: ${cause}. Write it like '{"Name":"Quill","Amount":12.5}'.`,
  );
}

export function resultJson(result: Result): { value: Value; type: string } {
  return { value: result === CLEAR ? null : (result ?? null), type: typeOf(result) };
}

export function showResult(result: Result): string {
  if (result === CLEAR) return "NULL";
  return result === undefined ? "NOTHING()" : show(result);
}

function typeOf(result: Result): string {
  if (result === CLEAR) return "clear";
  if (result === undefined) return "nothing";
  if (result === null) return "blank";
  if (result instanceof FormulaNumber) return "number";
  if (result instanceof FormulaDate) return "date";
  if (result instanceof FormulaDateTime) return "datetime";
  if (Array.isArray(result)) return "list";
  return typeof result === "string" ? "text" : "boolean";
}

function show(value: Value, inList = false): string {
  if (Array.isArray(value)) return `[${value.map((item) => show(item, true)).join(",")}]`;
  return typeof value === "string" && inList ? JSON.stringify(value) : (value?.toString() ?? "null");
}
