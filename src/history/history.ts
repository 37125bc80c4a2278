import type { Ledger } from "../ledger/ledger.js";
import { errorsOf, hasFailed } from "../ledger/outcome.js";
import type { Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import { changesOf, type ShownChange } from "../reports/wording.js";
import type { HistoryEntry } from "./entry.js";
import { findRows, type FoundRow, type RecordQuery, runsToSearch } from "./find-rows.js";

export function recordQuery(text: string | undefined, object?: string, org?: string): RecordQuery {
  if (text?.trim()) return { text, object, org };
  throw new LoadstoneError("USAGE", "Name a record by its key or its Id.");
}

/** Dry runs did nothing. */
export const isInHistory = ({ dryRun }: Run): boolean => !dryRun;

/** Oldest first. */
export async function historyOf(ledger: Ledger, query: RecordQuery): Promise<HistoryEntry[]> {
  const runs = (await runsToSearch(ledger, query)).filter(isInHistory);
  return toEntries(ledger, await findRows(ledger, runs, query));
}

export async function toEntries(ledger: Ledger, rows: FoundRow[]): Promise<HistoryEntry[]> {
  const entries: HistoryEntry[] = [];
  for (const row of rows.toSorted(inOrderOfEvents))
    entries.push(toEntry(row, await failedValues(ledger, row)));
  return entries;
}

const startOf = ({ run }: FoundRow): number => run.startedAt ?? run.createdAt;

export function inOrderOfEvents(a: FoundRow, b: FoundRow): number {
  if (a.run !== b.run) return startOf(a) - startOf(b) || a.run.id.localeCompare(b.run.id);
  return a.run.steps.indexOf(a.step) - a.run.steps.indexOf(b.step) || a.outcome.number - b.outcome.number;
}

/** For a failed row, this reads all failed rows of its batch. */
export async function failedValues(ledger: Ledger, row: FoundRow): Promise<HistoryEntry["values"]> {
  const { run, step, batch, outcome } = row;
  const failures = hasFailed(outcome) ? await ledger.failuresOfBatch(run.id, step.index, batch) : [];
  return failures.find(({ number }) => number === outcome.number)?.row.data;
}

export function toEntry(row: FoundRow, values: HistoryEntry["values"]): HistoryEntry {
  const { run, step, outcome } = row;
  return {
    at: new Date(startOf(row)).toISOString(),
    runId: run.id,
    integration: run.integration,
    trigger: run.trigger,
    org: run.org,
    step: step.name,
    object: step.object,
    id: outcome.id,
    key: outcome.key,
    source: outcome.file ?? step.source,
    line: outcome.line,
    outcome: outcome.outcome,
    changes: valuesChanged(row),
    errors: outcome.error && errorsOf(outcome),
    values,
    note: outcome.note,
  };
}

/** A delete has no new values, but what is kept of the record is worth seeing. */
function valuesChanged({ run, outcome }: FoundRow): ShownChange[] {
  if (outcome.change?.action !== "deleted") return changesOf(outcome, run.dryRun);
  const before = Object.entries(outcome.change.before ?? {});
  return before.flatMap(([field, from]) => (from === null ? [] : { field, from, to: null }));
}
