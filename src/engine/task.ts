import type { Counts } from "../ledger/outcome.js";

export const TASK_FORMAT = 1;

/** `main` writes a step's rows. `link` then fills in the fields that had to wait for other records. */
export type Pass = "main" | "link";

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

export interface TaskResult {
  apiCalls: number;
  batches: BatchResult[];
  /** The file that was written. */
  output?: string;
}

/** A batch has either its outcomes, or writes still to send. */
export type BatchResult =
  { batch: number; counts: Counts } | { batch: number; writes: number; bytes: number };

/** The same in every attempt at a run, which is how finished work is recognised. */
export function taskId({
  step,
  pass,
  kind,
  batches,
}: Pick<Task, "step" | "pass" | "kind" | "batches">): string {
  return `${step}.${pass}.${kind}.${batches[0] ?? 0}`;
}

/** A composite call carries five queries, so five batches are compared for the price of one. */
export const BATCHES_PER_PREPARE = 5;
