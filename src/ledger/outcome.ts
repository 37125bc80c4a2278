import type { RowError } from "../problems/error.js";
import type { Row } from "../sources/source.js";

export const OUTCOMES = [
  "created",
  "updated",
  "unchanged",
  "deleted",
  "sent",
  "skipped",
  "merged",
  "failed",
  "unknown",
] as const;
export type OutcomeName = (typeof OUTCOMES)[number];
export type Counts = Record<OutcomeName, number>;

/** A row as a run keeps it. */
export interface RunRow extends Row {
  /** Its place in the source, from 1. A retry keeps the number that the row first had. */
  number: number;
  /** On a retry: the record that an earlier run saved without its links. */
  savedAs?: string;
}

export interface Change {
  field: string;
  /** Absent for a new record. */
  from?: string | boolean | null;
  to: string | boolean | null;
}

/** What became of one source row. */
export interface Outcome {
  number: number;
  line: number;
  file?: string;
  outcome: OutcomeName;
  /** The record. A failed row has one only if it was saved and its links were not. */
  id?: string;
  /** The key as the user would search for it. */
  key?: string;
  /** Equal for rows that mean the same record. */
  identity?: string;
  error?: RowError;
  /** Further faults of the same row. */
  otherErrors?: RowError[];
  note?: string;
  /** For a merged row: the number of the row that carries its values. */
  mergedInto?: number;
  /** Where another row with its key failed: the fields that this one gave a value. */
  sets?: string[];
  /** For a failed row: the lookups that would have found its record. */
  wouldAnswer?: string[];
  /** In a dry run: what would be written. */
  changes?: Change[];
}

/** A failed or unknown row with its source values, for reports and retries. */
export interface Failure extends Outcome {
  error: RowError;
  row: RunRow;
}

export function hasFailed(outcome: Outcome): boolean {
  return outcome.outcome === "failed" || outcome.outcome === "unknown";
}

export function addCounts(parts: Iterable<Partial<Counts>>): Counts {
  const sum = Object.fromEntries(OUTCOMES.map((name) => [name, 0])) as Counts;
  for (const part of parts) for (const name of OUTCOMES) sum[name] += part[name] ?? 0;
  return sum;
}

export function countOutcomes(outcomes: Outcome[]): Counts {
  const counts = addCounts([]);
  for (const { outcome } of outcomes) counts[outcome]++;
  return counts;
}

/** How many rows have an outcome. */
export function rowsDone(counts: Counts): number {
  return OUTCOMES.reduce((sum, name) => sum + counts[name], 0);
}
