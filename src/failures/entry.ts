import { createHash } from "node:crypto";
import type { RowPlace } from "../ledger/row-place.js";
import { ageOf, type Run, type StepSummary } from "../ledger/run.js";

/**
 * Only `failed` rows can be sent again. `unknown` ones may have arrived, `missing` ones are records that the source
 * lacks, `undone` ones belong to a load that was taken back, and `run` is a run that failed as a whole.
 */
export type Kind = "failed" | "unknown" | "missing" | "undone" | "run";

export interface Cause {
  kind: Kind;
  /** "" for a run that failed as a whole. */
  step: string;
  code: string;
  field?: string;
  /** The object that the step writes, if it writes one. */
  object?: string;
}

/** One open failure. It holds no value of the row: those are read from the ledger. */
export interface Entry extends RowPlace {
  /** Where it last failed. */
  runId: string;
  batch: number;
  causeId: string;
  /** Hashes by which newer rows find it. */
  names: string[];
  /** What it brings that no newer row has set: the marks of ledger/brought.ts. */
  needs: string;
  /** How many runs brought this row and failed on it, retries aside. */
  times: number;
}

/** A retry looks for missing records anew, so those rows are its own. */
export function ageOfRows(run: Run, step: StepSummary): number {
  return run.retry !== undefined && step.missingOf !== undefined ? (run.sequence ?? 0) : ageOf(run);
}

/** The age under which the rows that this run was first to have are listed. */
export function ownAge(run: Run): number {
  return run.retry === undefined ? ageOf(run) : (run.sequence ?? 0);
}

/** 72 bits, so that no two of a billion names are likely to meet. */
export function hashOf(text: string): string {
  return createHash("sha1").update(text).digest("base64url").slice(0, 12);
}

export function causeIdOf({ kind, step, code, field, object }: Cause): string {
  return hashOf(JSON.stringify([kind, step, code, field, object])).slice(0, 8);
}
