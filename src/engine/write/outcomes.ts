import type { InboundStep, Mapping } from "../../integration/mapping.js";
import { countOutcomes, type Failure, hasFailed, type Outcome, type RunRow } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import { keyIn, signature } from "../map/lookups.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { BatchResult } from "../task.js";
import type { Ledger } from "../../ledger/ledger.js";
import { type PlannedBatch, Workspace } from "../workspace.js";

/** A row's outcome as far as mapping settles it. `hoped` is what it gets if nothing stands in its way. */
export function firstOutcome({ row, skipped, errors, note }: MappedRow, hoped: Outcome["outcome"]): Outcome {
  const outcome: Outcome = { number: row.number, line: row.line, file: row.file, outcome: hoped, note };
  if (skipped !== undefined) return Object.assign(outcome, { outcome: "skipped", note: skipped });
  if (errors !== undefined) fail(outcome, errors);
  return outcome;
}

export function fail(
  outcome: Outcome,
  [error, ...others]: RowError[],
  as: "failed" | "unknown" = "failed",
): void {
  outcome.outcome = as;
  outcome.error = error;
  outcome.otherErrors = others.length > 0 ? others : undefined;
  outcome.changes = undefined;
}

export function asLinkError(error: RowError): RowError {
  return { ...error, message: `${error.message} The record itself was saved, without this link.` };
}

/** A merged row shares the fate of the row that carries its values, so that a retry has all of them. */
export function settleMerged(outcomes: Outcome[]): void {
  if (!outcomes.some(({ outcome }) => outcome === "merged")) return;
  const byNumber = new Map(outcomes.map((outcome) => [outcome.number, outcome]));
  for (const outcome of outcomes) {
    const carrier = outcome.outcome === "merged" ? byNumber.get(outcome.mergedInto ?? 0) : undefined;
    if (carrier === undefined) continue;
    outcome.id = carrier.id;
    if (carrier.error !== undefined)
      fail(outcome, [carrier.error], carrier.outcome === "unknown" ? "unknown" : "failed");
  }
}

export function wouldAnswer(
  mapping: Mapping,
  step: InboundStep,
  valueOf: (field: string) => FieldValue | undefined,
): string[] {
  return mapping.indexes.flatMap((index) => {
    const key = index.object === step.object ? keyIn(index, valueOf) : undefined;
    return key === undefined ? [] : signature(index, key);
  });
}

export interface BatchPlace {
  runId: string;
  step: number;
  batch: number;
  planned: PlannedBatch;
}

/** Makes a batch's outcomes final, keeping the source values of those that failed. */
export async function recordOutcomes(
  ledger: Ledger,
  { runId, step, batch, planned }: BatchPlace,
  outcomes: Outcome[],
): Promise<BatchResult> {
  settleMerged(outcomes);
  const failed = outcomes.filter(hasFailed);
  const rows = failed.length === 0 ? [] : await new Workspace(ledger, runId).getRows(planned.pieces);
  const byNumber = new Map(rows.map((row) => [row.number, row]));
  const failures = failed.map(
    (outcome) => ({ ...outcome, row: byNumber.get(outcome.number) as RunRow }) as Failure,
  );
  await ledger.saveOutcomes(runId, step, batch, outcomes, failures);
  return { batch, counts: countOutcomes(outcomes) };
}
