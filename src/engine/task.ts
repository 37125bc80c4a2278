import type { Pass } from "../integration/mapping.js";
import type { Counts } from "../ledger/outcome.js";

export const TASK_FORMAT = 1;

/** A unit of work for any process that has the ledger. It holds no rows and no secrets. */
export interface Task {
  format: typeof TASK_FORMAT;
  runId: string;
  integration: string;
  step: number;
  stepName: string;
  pass: Pass;
  /** `prepare` maps and compares, and stores what to write. `send` and `bulk` write that. */
  kind: "prepare" | "send" | "bulk";
  batches: number[];
  /** For each object that the run writes, a mark that changes whenever it has been written. */
  epochs: Record<string, string>;
}

/** A name among the epochs. It changes whenever anything has been deleted, since a delete can reach any object. */
export const ANY_DELETE = "*";

/** A name among the epochs, for a step that has a `ref`. Its mark is the number of the step's waves that are done. */
export const wavesDoneOf = ({ index }: { index: number }): string => `waves of ${index}`;

/** What the ledger keeps of a task that sends. */
export type SendTask = Pick<Task, "step" | "pass" | "kind" | "batches">;

export interface TaskResult {
  apiCalls: number;
  batches: BatchResult[];
  /** The file that was written. */
  output?: string;
  /** What was changed to suit the org, for the run's warnings. */
  notices?: string[];
}

/** A batch has either its outcomes, or writes still to send. `step` is set for each step of a document. */
export type BatchResult =
  | { batch: number; counts: Counts; step?: number }
  // One that `goesAlone` is sent after the batches before it, and before those after it.
  | { batch: number; writes: number; bytes: number; goesAlone?: boolean };

/** The same in every attempt at a run, which is how finished work is recognised. */
export function taskId({ step, pass, kind, batches }: SendTask): string {
  return `${step}.${pass}.${kind}.${batches[0] ?? 0}`;
}

/** A composite call carries five queries, so five batches are compared for the price of one. */
export const BATCHES_PER_PREPARE = 5;
/** With `api: auto`: REST would take 25 calls here, and a Bulk job takes about 7. */
export const BULK_FROM = 5000;
/** A job's writes are held in memory while it runs. */
export const BULK_JOB_WRITES = 60_000;
export const BULK_JOBS_PER_PROCESS = 2;
const BULK_JOB_CHARACTERS = 40_000_000;

/** Whether the batches in hand have to go before the next one joins them. */
export function fillsBulkJob(held: { writes: number; bytes: number }[], next: { writes: number }): boolean {
  const writes = held.reduce((sum, batch) => sum + batch.writes, next.writes);
  const characters = held.reduce((sum, batch) => sum + batch.bytes, 0);
  return writes > BULK_JOB_WRITES || characters > BULK_JOB_CHARACTERS;
}
