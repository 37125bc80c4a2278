import type { InboundStep, Mapping, Pass } from "../../integration/mapping.js";
import type { Ledger, StoredBatch } from "../../ledger/ledger.js";
import { countOutcomes, type Failure, hasFailed, type Outcome, type RunRow } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import { keyIn, signature } from "../map/lookups.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { BatchResult } from "../task.js";
import { type PlannedBatch, Workspace } from "../workspace/workspace.js";

/** A row's outcome as far as mapping decides it. It is `otherwise` if the row was neither skipped nor at fault. */
export function firstOutcome(mapped: MappedRow, otherwise: Outcome["outcome"]): Outcome {
  const { row, skipped, errors } = mapped;
  const note = row.corrected === undefined ? mapped.note : `${row.corrected} ${mapped.note ?? ""}`.trim();
  const outcome: Outcome = { number: row.number, line: row.line, file: row.file, outcome: otherwise, note };
  if (mapped.ref !== undefined) Object.assign(outcome, { ref: mapped.ref, refId: mapped.refId });
  if (skipped !== undefined) return { ...outcome, outcome: "skipped", note: skipped };
  if (errors === undefined) return outcome;
  fail(outcome, errors);
  outcome.rootCause = mapped.rootCause;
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
}

/** A row that fails in the link pass keeps its record and the change of its main pass. */
export function failInPass(
  outcome: Outcome,
  pass: Pass,
  error: RowError,
  as: "failed" | "unknown" = "failed",
): void {
  if (pass === "link") fail(outcome, [asLinkError(error)]);
  else fail(outcome, [error], as);
}

export function asLinkError(error: RowError): RowError {
  return { ...error, message: `${error.message} The record itself was saved, without this link.` };
}

/** The lookups that would find a record with these values. */
export function lookupKeysOf(
  mapping: Mapping,
  step: InboundStep,
  valueOf: (field: string) => FieldValue | undefined,
): string[] {
  return mapping.indexes.flatMap((index) => {
    const key = index.object === step.object ? keyIn(index, valueOf) : undefined;
    return key === undefined ? [] : signature(index, key);
  });
}

/** A failed row's record may have been created by another row of its batch. */
function noteNewRecords(failed: Outcome[], all: Outcome[]): void {
  const ids = new Map<string | undefined, string>();
  for (const { identity, id } of all) if (identity !== undefined && id !== undefined) ids.set(identity, id);
  for (const outcome of failed) outcome.meant ??= ids.get(outcome.identity);
}

export interface BatchPlace {
  runId: string;
  step: number;
  batch: number;
  planned: PlannedBatch;
}

/** Stores a batch's outcomes, with the source values of those that failed. */
export async function recordOutcomes(
  ledger: Ledger,
  { runId, step, batch, planned }: BatchPlace,
  stored: StoredBatch,
): Promise<BatchResult> {
  const failed = stored.outcomes.filter(hasFailed);
  const rows = failed.length === 0 ? [] : await new Workspace(ledger, runId).getRows(planned.pieces);
  const byNumber = new Map(rows.map((row) => [row.number, row]));
  if (failed.length > 0) noteNewRecords(failed, stored.outcomes);
  const failures = failed.map(
    (outcome) => ({ ...outcome, change: undefined, row: byNumber.get(outcome.number) as RunRow }) as Failure,
  );
  for (const outcome of stored.outcomes)
    if (outcome.brings !== undefined && !hasFailed(outcome)) outcome.brings = undefined;
  await ledger.saveBatch(runId, step, batch, { ...stored, wave: planned.wave }, failures);
  return { batch, counts: countOutcomes(stored.outcomes) };
}
