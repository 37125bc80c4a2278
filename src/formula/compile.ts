import type { ColumnUse } from "./column.js";
import type { Fields } from "./data.js";
import { FormulaError, formulaError, type Problem } from "./error.js";
import type { Uses } from "./functions/define.js";
import type { Context, Result } from "./plan/operand.js";
import { planColumn, planFormula } from "./plan/planner.js";
import type { LookupUse, PluginUse, Scope } from "./scope.js";
import { parse } from "./syntax/parse.js";
import { CLEAR, type PENDING, type Reading, type Value } from "./value.js";
import { checkTimezone } from "./values/zone.js";

/** The time zone is GMT unless given, and never the machine's. */
export interface FormulaOptions extends Partial<Reading> {
  /** What NOW() and TODAY() read, in epoch milliseconds. By default, the moment of compiling. */
  now?: number;
}

export interface Formula extends Uses {
  text: string;
  run(scope: Scope): Value | typeof CLEAR | typeof PENDING;
  /** Runs without an org or plugins. Cells may also be JavaScript's numbers, bigints and Dates. */
  evaluate(record?: Record<string, unknown>): Value;
}

export interface Analysis extends Uses {
  problems: Problem[];
}

/** Throws one FormulaError, whose `problems` has every mistake. */
export function compileFormula(text: string, options: FormulaOptions = {}): Formula {
  const { problems, root, uses } = build(text, options);
  const [first, ...others] = problems;
  if (first) throw formulaError(text, first, others);
  return toFormula(text, root!, uses, options);
}

/** Never throws, so that a check can list a misspelt column beside a misspelt function. */
export function analyseFormula(text: string, options: FormulaOptions = {}): Analysis {
  const { problems, uses } = build(text, options);
  return { problems, ...uses };
}

/** Exactly that column, whatever characters its header has. */
export function columnFormula(header: string, options: FormulaOptions = {}): Formula {
  const use: ColumnUse = { text: header, span: { start: 0, end: header.length }, path: [{ name: header }] };
  const root = planColumn(use, contextFor(header, options, []));
  return toFormula(header, root, { columns: [use], lookups: [], plugins: [], files: [] }, options);
}

function build(text: string, options: FormulaOptions): { problems: Problem[]; uses: Uses; root?: Result } {
  const problems: Problem[] = [];
  const uses: Uses = { columns: [], lookups: [], plugins: [], files: [] };
  try {
    const root = planFormula(parse(text), contextFor(text, options, problems), uses);
    return { problems: problems.sort((a, b) => a.span.start - b.span.start), uses, root };
  } catch (error) {
    if (!(error instanceof FormulaError)) throw error;
    return { problems: error.problems, uses };
  }
}

function contextFor(text: string, options: FormulaOptions, problems: Problem[]): Context {
  const {
    timezone = "GMT",
    dateOrder,
    decimalSeparator,
    century,
    commaDecimalsSeen,
    now = Date.now(),
  } = options;
  const reading = { timezone, dateOrder, decimalSeparator, century, commaDecimalsSeen };
  const dateReading = { ...reading, dateOrder: dateOrder ?? "dmy" };
  return { text, reading, dateReading, now, report: (problem) => problems.push(problem) };
}

export const REF_NEEDS_A_RUN = "REF works only in an integration. Try it there with loadstone run --dry-run.";

function toFormula(text: string, { run }: Result, uses: Uses, { timezone = "GMT" }: FormulaOptions): Formula {
  checkTimezone(timezone);
  const lookup = ({ span, isRef }: LookupUse): never => {
    const reason = isRef
      ? REF_NEEDS_A_RUN
      : "VLOOKUP needs an org; run this formula in an integration, or with loadstone eval.";
    throw formulaError(text, { code: "LOOKUP_UNAVAILABLE", reason, span });
  };
  const plugin = ({ span }: PluginUse): never => {
    const reason = "A plugin runs only in an integration that has a plugins folder.";
    throw formulaError(text, { code: "PLUGIN_UNAVAILABLE", reason, span });
  };
  const evaluate = (record: Record<string, unknown> = {}): Value => {
    const value = run({ data: record as Fields, lookup, plugin });
    return value === CLEAR ? null : (value as Value);
  };
  return { text, ...uses, run, evaluate };
}
