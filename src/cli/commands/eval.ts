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
import { EXIT, type ExitCode } from "../exit.js";
import { print, printJson } from "../terminal.js";

interface EvalOptions extends Reading {
  record?: string;
  local?: string | true;
  json?: boolean;
}

type Result = Value | typeof CLEAR;

export async function evaluate(text: string, options: EvalOptions): Promise<ExitCode> {
  const { record = "{}", local, json, timezone, dateOrder, decimalSeparator } = options;
  const reading = { timezone, dateOrder, decimalSeparator };
  const data = parseRecord(record);
  // As in an integration, a text that is exactly a column's name is that column.
  const formula = (keyFor(data, text.trim()) ? columnFormula : compileFormula)(text.trim(), reading);
  checkUses(formula, data);

  const run = (lookup: Scope["lookup"]): ReturnType<Formula["run"]> =>
    formula.run({ data, lookup, plugin: () => null });
  const result = (
    formula.lookups.length === 0
      ? run(() => null)
      : await (
          await import("../eval-lookups.js")
        ).runWithOrg(formula, run, reading, local === true ? "." : local)
  ) as Result;

  if (json) printJson({ value: result === CLEAR ? null : (result ?? null), type: typeOf(result) });
  else if (result === CLEAR) print("NULL");
  else print(result === undefined ? "NOTHING()" : show(result));
  return EXIT.fine;
}

function parseRecord(text: string): Fields {
  let cause = "it is another kind of value";
  try {
    const data = parseExactJson(text);
    if (isGroup(data)) return data;
  } catch (error) {
    cause = messageOf(error);
  }
  throw new LoadstoneError(
    "USAGE",
    `--record is not a JSON object: ${cause}. Write it like '{"Name":"Quill","Amount":12.5}'.`,
  );
}

/** Like a run, this refuses a misspelt column even in a branch that is not taken. */
function checkUses({ text, columns, plugins }: Formula, data: Fields): void {
  const [first, ...others] = [
    ...columns
      .filter((use) => readColumn(data, use) === undefined)
      .map(({ text: name, span }) => ({
        code: "UNKNOWN_COLUMN",
        reason: `The record has no column ${name}${didYouMean(name, Object.keys(data))} Give its values with --record.`,
        span,
      })),
    ...plugins.map(({ span }) => ({
      code: "PLUGIN_UNAVAILABLE",
      reason: "A plugin runs only in an integration. Try it there with loadstone run --dry-run.",
      span,
    })),
  ];
  if (first !== undefined) throw formulaError(text, first, others);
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
