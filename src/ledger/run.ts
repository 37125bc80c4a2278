import { randomBytes } from "node:crypto";
import { addCounts, type Counts } from "./outcome.js";

/** The version of everything that a ledger stores. */
export const LEDGER_FORMAT = 1;

export type RunStatus =
  | "queued"
  | "running"
  /** Waiting for API allowance. */
  | "paused"
  /** Stopped part-way, and can go on from its ledger. */
  | "interrupted"
  | "succeeded"
  /** Finished, with failed or unknown rows. */
  | "partial"
  /** Could not start or finish. */
  | "failed"
  | "cancelled";

export type Trigger = "command" | "queue" | "http" | "schedule" | "inbox" | "dashboard" | "retry";

export interface StepSummary extends Counts {
  name: string;
  /** The step's place in the integration file, which names its entries in the ledger. */
  index: number;
  /** The object written, if it is an inbound step. */
  object?: string;
  key: string[];
  /** The fields written, apart from the key. */
  fields: string[];
  /** The fields that wait for the link pass, if any do. */
  deferred?: string[];
  source: string;
  rows: number;
  batches: number;
  apiCalls: number;
  /** The file that an outbound step wrote. */
  output?: string;
}

export interface Run {
  format: typeof LEDGER_FORMAT;
  id: string;
  integration: string;
  /** The integration file, where the run was started. */
  file: string;
  trigger: Trigger;
  dryRun: boolean;
  status: RunStatus;
  /** Epoch milliseconds. */
  createdAt: number;
  startedAt?: number;
  finishedAt?: number;
  /** Tells orgs apart, so that a sandbox's history never counts for production. */
  org?: string;
  /** Its place among the integration's runs, in the order that they started. */
  sequence?: number;
  retry?: {
    /** The run whose failed rows these are. */
    of: string;
    /** The sequence of the run that first read the rows: their age. */
    origin: number;
    /** 1 for the first retry of those rows. */
    attempt: number;
  };
  /** In the order that they run. Empty until the mapping has been checked. */
  steps: StepSummary[];
  apiCalls: number;
  warnings: string[];
  pauseReason?: string;
  error?: { code: string; message: string };
}

/** What `--json` prints and a queue job returns. */
export interface RunSummary {
  runId: string;
  integration: string;
  status: RunStatus;
  dryRun: boolean;
  apiCalls: number;
  steps: (Counts & { name: string; rows: number; apiCalls: number; output?: string })[];
  warnings: string[];
  error?: { code: string; message: string };
}

/** Ids sort by the time that they were made: 20310314-020000-123a4f9c. */
export function newRunId(at = Date.now(), suffix = randomBytes(3).toString("hex")): string {
  const digits = new Date(at).toISOString().replace(/\D/g, "");
  return `${digits.slice(0, 8)}-${digits.slice(8, 14)}-${digits.slice(14)}${suffix}`;
}

export function isRunId(text: string): boolean {
  return /^\d{8}-\d{6}-[0-9a-f]{3,40}$/.test(text);
}

export function newRun(
  facts: Pick<Run, "integration" | "file" | "trigger"> & Partial<Pick<Run, "id" | "dryRun">>,
): Run {
  return {
    format: LEDGER_FORMAT,
    status: "queued",
    createdAt: Date.now(),
    steps: [],
    apiCalls: 0,
    warnings: [],
    ...facts,
    id: facts.id ?? newRunId(),
    dryRun: facts.dryRun ?? false,
  };
}

export function isFinished(run: Run): boolean {
  return ["succeeded", "partial", "failed", "cancelled"].includes(run.status);
}

export function summarise(run: Run): RunSummary {
  return {
    runId: run.id,
    integration: run.integration,
    status: run.status,
    dryRun: run.dryRun,
    apiCalls: run.apiCalls,
    steps: run.steps.map((step) => ({
      name: step.name,
      rows: step.rows,
      ...addCounts([step]),
      apiCalls: step.apiCalls,
      ...(step.output === undefined ? {} : { output: step.output }),
    })),
    warnings: run.warnings,
    ...(run.error === undefined ? {} : { error: run.error }),
  };
}
