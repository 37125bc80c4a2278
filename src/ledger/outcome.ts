import type { RowError } from "../problems/error.js";
import type { Row } from "../rows/row.js";
import type { RecordChange } from "./change.js";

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

/** The column in which a failed-rows file carries `savedAs`. */
export const SAVED_RECORD_COLUMN = "Loadstone record";

/** A row as a run keeps it. */
export interface RunRow extends Row {
  /** Its place in the source, from 1. A retry keeps the number that the row first had. */
  number: number;
  /** The record that an earlier run saved for this row without its links. */
  savedAs?: string;
  /** On a retry: see `Outcome.meant`. */
  meant?: string;
  /** On a retry: it failed before it was known which record it meant, so its document may have gone without it. */
  wasUnplaced?: boolean;
  /** On a retry: which of its values were changed by hand, in words. */
  corrected?: string;
  /** In the carrier of a load: the place of its push. */
  push?: number;
}

/** What became of one source row. */
export interface Outcome {
  number: number;
  line: number;
  file?: string;
  outcome: OutcomeName;
  /** The record. A failed row has one only if it was saved and its links were not. */
  id?: string;
  /** For a row that did not reach its record: that record, if it was there. */
  meant?: string;
  /** The key as the user would search for it. */
  key?: string;
  /** Equal for rows that mean the same record: the key's fields, a space, and their values as the org matches them. */
  identity?: string;
  /** The name that the step's `ref` gave the row. */
  ref?: string;
  /** For a named row that gave way to newer data: its record, which REF still has to find. */
  refId?: string;
  error?: RowError;
  /** Further faults of the same row. */
  otherErrors?: RowError[];
  note?: string;
  /** For a merged row: the number of the row that carries its values. */
  mergedInto?: number;
  /** For a merged row: the fields in which a later row had another value. */
  overwritten?: string[];
  /** Present once the row has reached its record. */
  change?: RecordChange;
  /** For a failed row: the lookups that would have found its record. */
  lookupKeys?: string[];
  /** Which fields the row would set: see brought.ts. It is stored only if the row fails. */
  brings?: string;
  /** For a failed row of a document: that document's number in the run. */
  document?: number;
  /** Hashes of the step's own lookups that its record stopped, and began, to answer. */
  keyMoves?: { gaveUp: number[]; took: number[] };
  /** For a row that failed with PARENT_FAILED: the first failure in the chain, with its step and line. */
  rootCause?: string;
  /** Its key and values have been erased, so nothing can write it again. */
  erased?: true;
  /** In a dry run: what an outbound step would send. */
  payload?: string;
}

/** A failed or unknown row with its source values, for reports and retries. */
export interface Failure extends Outcome {
  error: RowError;
  row: RunRow;
}

export function hasFailed(outcome: Outcome): boolean {
  return outcome.outcome === "failed" || outcome.outcome === "unknown";
}

/** The error only follows from another row's failure. */
export const isEcho = ({ code }: Pick<RowError, "code">): boolean =>
  code === "PARENT_FAILED" || code === "DOCUMENT_FAILED";

/** Every fault of a row, the main one first. */
export function errorsOf({ error, otherErrors = [] }: Pick<Outcome, "error" | "otherErrors">): RowError[] {
  return error === undefined ? [] : [error, ...otherErrors];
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
