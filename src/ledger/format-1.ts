import type { RecordChange, Values } from "./change.js";
import { hasFailed, type Outcome } from "./outcome.js";
import { LEDGER_FORMAT, type Run, type StepSummary } from "./run.js";

// Format 1 is read through these, and is never rewritten in place.

export interface OutcomeOfFormat1 extends Outcome {
  sets?: string[];
  wouldAnswer?: string[];
  /** Only a dry run had them. */
  changes?: { field: string; from?: Values[string]; to: Values[string] }[];
}

const UNREAD_WARNING = /^(.*): The run stopped before this step's query was made/;

export function upgradeRun(run: Run): Run {
  const unread = run.warnings.flatMap((warning) => UNREAD_WARNING.exec(warning)?.[1] ?? []);
  return { ...run, format: LEDGER_FORMAT, upgradedFrom: 1, ...(unread.length > 0 ? { unread } : {}) };
}

export function upgradeOutcome(old: OutcomeOfFormat1, step: StepSummary): Outcome {
  const { sets, wouldAnswer, changes, ...outcome } = old;
  if (step.object === undefined) return { ...outcome, payload: changes?.[0]?.to?.toString() };
  const identity = old.identity === undefined ? undefined : `${step.key.join()} ${old.identity}`;
  return { ...outcome, identity, lookupKeys: wouldAnswer, change: changeOf({ ...old, sets }, step) };
}

/** Format 1 seldom says which fields a row set, so every mapped field counts: a retry then never overwrites newer data. */
function changeOf(old: OutcomeOfFormat1, step: StepSummary): RecordChange | undefined {
  if (old.outcome === "skipped" || (hasFailed(old) && old.id === undefined)) return undefined;
  if (old.outcome === "deleted") return { action: "deleted" };
  if (old.outcome === "unchanged" && old.id === undefined) return { action: "absent" };

  const action = old.outcome === "created" || old.outcome === "updated" ? old.outcome : "unchanged";
  const change: RecordChange = { action, sets: old.sets ?? [...step.key, ...step.fields] };
  if (old.changes === undefined) return change;
  change.before = {};
  change.after = {};
  for (const { field, from, to } of old.changes) {
    if (from !== undefined) change.before[field] = from;
    change.after[field] = to;
  }
  return change;
}
