import { blankOut } from "../../engine/map/clean-row.js";
import { runWithLookups, type Tried } from "../../engine/trial/lookups.js";
import { prepareTrial, type Result, runAlone } from "../../engine/trial/try-formula.js";
import { formulaError } from "../../formula/error.js";
import { CLEAR, type Fields, isBlank } from "../../formula/index.js";
import type { Integration, Step } from "../../integration/integration.js";
import { type FieldCell, isFieldCell, type Mapping } from "../../integration/mapping.js";
import { LoadstoneError } from "../../problems/error.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import type { Org } from "../../salesforce/org.js";

export interface Attempt {
  step: Step;
  formula: string;
  row: Fields;
  /** The step's field that the result is meant for. */
  field?: string;
}

export interface Attempted {
  result: Result;
  warnings: string[];
  apiCalls: number;
  /** The result as the field would be sent it, or why the field would refuse it. */
  forField?: { field: string; value?: FieldValue; error?: { code: string; message: string } };
}

/** Each may cost a describe and a query. */
const MOST_LOOKUPS = 20;

/** Tries a formula as the step would read it. Throws its mistakes, each with a caret. */
export async function attemptFormula(
  { step, formula, row, field }: Attempt,
  mapping: Mapping,
  integration: Integration,
  org: () => Org,
): Promise<Attempted> {
  const cell = mapping.steps
    .get(step.index)
    ?.cells.find(({ name }) => name.toLowerCase() === field?.toLowerCase());
  const { dateOrder, decimalSeparator, century, nulls = [] } = step.source;
  const { timezone } = integration;
  const reading = cell?.conversion ??
    mapping.steps.get(step.index)?.conversion ?? { timezone, dateOrder, decimalSeparator, century };
  const data = structuredClone(row);
  blankOut(data, new Set([nulls].flat().map((text) => text.trim())));

  const trial = prepareTrial(formula, data, reading, "Use one of the sample row's.");
  const excess = trial.formula.lookups[MOST_LOOKUPS];
  if (excess !== undefined) {
    const reason = `A formula that is tried here may have ${MOST_LOOKUPS} lookups. Try it in parts.`;
    throw formulaError(trial.formula.text, { code: "LOOKUP_UNAVAILABLE", reason, span: excess.span });
  }
  let apiCalls = 0;
  const counting = (): Org => org().with({ onCall: () => void apiCalls++ });
  const { result, warnings }: Tried =
    trial.formula.lookups.length === 0
      ? { result: runAlone(trial), warnings: [] }
      : await runWithLookups(trial, counting, integration);
  return {
    result,
    warnings,
    apiCalls,
    forField: cell && isFieldCell(cell) ? convert(cell, result) : undefined,
  };
}

/** A field with a companion is read by another field's value, which is not at hand. */
function convert(cell: FieldCell, result: Result): Attempted["forField"] {
  if (result === CLEAR || isBlank(result) || cell.companion !== undefined) return undefined;
  try {
    return { field: cell.name, value: cell.convert(result) };
  } catch (error) {
    if (!(error instanceof LoadstoneError)) throw error;
    return { field: cell.name, error: { code: error.code, message: error.message } };
  }
}
