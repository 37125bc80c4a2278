import type { Values } from "../../ledger/change.js";
import type { Ledger, StoredBatch } from "../../ledger/ledger.js";
import { errorsOf, hasFailed, type Outcome } from "../../ledger/outcome.js";
import { NEW_RECORD_TEXT } from "../../ledger/placeholders.js";
import { withIds } from "../../salesforce/graph/job.js";
import type { Written } from "../records/records.js";
import type { BatchResult } from "../task.js";
import { recordOutcomes } from "../tasks/outcomes.js";
import { type PlannedBatch, Workspace } from "../workspace/workspace.js";
import { enterResult } from "../write/results.js";
import { failDocuments } from "./failures.js";
import { type Part, type PartWrite, rowsOf } from "./parts.js";
import { PENDING_ID } from "./pending.js";

/** Enters one result for each write in the parts' outcomes. No pending Id is left in them. */
export function enterDocuments(parts: Part[], writes: PartWrite[], results: Written[]): void {
  const ids = new Map<string, string>();
  for (const [place, { part, at, write, pendingId }] of writes.entries()) {
    const result = results[place] as Written;
    const { journal } = part;
    if (pendingId !== undefined && "id" in result) ids.set(pendingId, result.id);
    journal.writes[at] = withIds(write, ids);
    const after = journal.changes[at]?.after;
    if (after !== undefined)
      Object.assign<Values, Values>(after, withIds({ ...write, values: after }, ids).values);
    enterResult(journal, "main", at, result);
  }
  failDocuments(parts);
  const named = (text: string): string => text.replace(PENDING_ID, (id) => ids.get(id) ?? NEW_RECORD_TEXT);
  for (const { outcome } of rowsOf(parts)) renamePending(outcome, named);
}

function renamePending(outcome: Outcome, named: (text: string) => string): void {
  outcome.id &&= named(outcome.id);
  outcome.key &&= named(outcome.key);
  outcome.identity &&= named(outcome.identity);
  outcome.rootCause &&= named(outcome.rootCause);
  for (const error of errorsOf(outcome)) {
    error.message = named(error.message);
    error.value &&= named(error.value);
  }
}

/** Stores each part's outcomes under its own step. The first step's go last: once they are there, all are. */
export async function recordParts(
  ledger: Ledger,
  { runId, batch }: { runId: string; batch: number },
  stage: StoredBatch["stage"],
  parts: Part[],
): Promise<BatchResult[]> {
  const work = new Workspace(ledger, runId);
  const results: BatchResult[] = [];
  for (const { outcome, document } of rowsOf(parts)) if (hasFailed(outcome)) outcome.document = document;
  for (const { step, journal } of parts.toReversed()) {
    const planned = (await work.plan(step).need())[batch] as PlannedBatch;
    const stored = { stage, outcomes: journal.outcomes };
    results.push({ ...(await recordOutcomes(ledger, { runId, step, batch, planned }, stored)), step });
  }
  return results;
}
