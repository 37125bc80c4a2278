import { showValue } from "../../src/formula/functions/example.js";
import { compileFormula, FormulaError, type FormulaOptions, type Value } from "../../src/formula/index.js";

/** The value as the docs write it, or the code of the FormulaError. Any other error is let through. */
export function shown(work: () => Value): string {
  try {
    return showValue(work());
  } catch (error) {
    if (error instanceof FormulaError) return error.code;
    throw error;
  }
}

export function outcome(text: string, record: Record<string, unknown> = {}, options: FormulaOptions = {}) {
  return shown(() => compileFormula(text, options).evaluate(record));
}

export function errorOf(text: string, record: Record<string, unknown> = {}): FormulaError {
  try {
    compileFormula(text).evaluate(record);
  } catch (error) {
    if (error instanceof FormulaError) return error;
    throw error;
  }
  throw new Error(`${text} did not fail`);
}

/** Rows of `formula => result`, one a line. */
export function cases({ raw: [table] }: TemplateStringsArray): [string, string][] {
  return table!
    .trim()
    .split("\n")
    .map((line) => line.split(" => ").map((part) => part.trim()) as [string, string]);
}
