import { randomBytes } from "node:crypto";
import { addCounts, type Counts } from "./outcome.js";

/** The version of everything that a ledger stores. */
export const LEDGER_FORMAT = 2;

export const RUN_STATUSES = [
  "queued",
  "running",
  /** Waiting for API allowance, or for another run. */
  "paused",
  /** Stopped part-way, and can go on from its ledger. */
  "interrupted",
  /** Finished with nothing written, because it would pass a guard's limit. An approval queues it again. */
  "held",
  "succeeded",
  /** Finished, with failed or unknown rows. */
  "partial",
  /** Could not start or finish. */
  "failed",
  "cancelled",
] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export type Trigger =
  "command" | "queue" | "http" | "schedule" | "inbox" | "dashboard" | "upload" | "retry" | "undo";

/** Runs whose rows, if they came with any, were handed over for good: the sender has been told that they were taken. */
export const HANDED_OVER: Trigger[] = ["http", "queue", "inbox"];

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
  /** Its deletes skip the Recycle Bin, and cannot be undone. */
  hardDeletes?: true;
  /** In a document: the index of the step whose tasks save its rows. */
  savedWith?: number;
  source: string;
  rows: number;
  batches: number;
  apiCalls: number;
  /** The file that an outbound step wrote. */
  output?: string;
  /** For a step that carries out `missing`: the name of the step that has that setting. */
  missingOf?: string;
  /** For such a step, once it has looked: the records that could have been missing. */
  inScope?: number;
}

/** A limit of a guard that a run would pass. */
export interface Breach {
  step: string;
  /** Its name under `guard`. */
  limit: string;
  /** As written, such as "20%". */
  allowed: string;
  /** How many rows count towards it. */
  found: number;
  /** The rows that a share is taken of. */
  rows: number;
  message: string;
}

export interface Run {
  format: typeof LEDGER_FORMAT;
  /** It was begun in that format, so its changes lack their old values. */
  upgradedFrom?: 1;
  id: string;
  integration: string;
  /** The integration file, where the run was started. */
  file: string;
  trigger: Trigger;
  /** The file or body that came with it, where its sender knew the name or size. */
  input?: { name?: string; bytes?: number };
  dryRun: boolean;
  status: RunStatus;
  /** Epoch milliseconds. */
  createdAt: number;
  startedAt?: number;
  finishedAt?: number;
  /** Tells orgs apart, so that a sandbox's history never counts for production. */
  org?: string;
  /** The name that `--org` gave the org. It is only for advice: a name can pass to another org. */
  orgAlias?: string;
  /** Its place among the integration's runs, in the order that they started. */
  sequence?: number;
  /** For a push that ran after newer ones: a number between the sequences of the runs that it was queued between. */
  age?: number;
  retry?: {
    /** The run whose failed rows these are. */
    of: string;
    /** The age of the run that first read the rows. */
    origin: number;
    /** 1 for the first retry of those rows. */
    attempt: number;
    /** The steps of that first run, in the order that they ran. */
    order?: string[];
    /** It took only some of the rows that still failed. The others are in the attempts before it. */
    some?: true;
  };
  undo?: {
    /** The run whose changes it takes back. */
    of: string;
    /** It overrides conflicts. */
    force: boolean;
    /** When it was last taken up again. What it had prepared before that may be out of date. */
    resumedAt?: number;
  };
  /** By step: the earlier runs whose rows REF also finds, oldest first. */
  namesFrom?: Record<string, string[]>;
  /** In the order that they run. Empty until the mapping has been checked. */
  steps: StepSummary[];
  apiCalls: number;
  warnings: string[];
  /** Steps whose query was never made, because the run stopped first. A retry has no rows for them. */
  unread?: string[];
  /** Set once the guards no longer stand in its way. */
  guard?: "passed" | "approved";
  /** Why it is or was held, what it would have done then, and the calls that it had made. */
  hold?: { breaches: Breach[]; steps: StepSummary[]; apiCalls: number };
  /** For a push that is loaded together with others: the id that they have in common, and that the logs show. */
  load?: string;
  /** For a push whose load broke down: it goes by itself. */
  alone?: true;
  /** For the carrier of a load: how many pushes have their rows in it. */
  carries?: number;
  pauseReason?: string;
  /** What the org may still be saving, although the run has stopped. */
  underWay?: { bulkJobs: string[]; requests: number };
  error?: { code: string; message: string };
}

/** What `--json` prints and a queue job returns. */
export interface RunSummary {
  runId: string;
  integration: string;
  status: RunStatus;
  dryRun: boolean;
  /** For an undo: the run that it takes back. */
  undoOf?: string;
  apiCalls: number;
  steps: (Counts & { name: string; rows: number; apiCalls: number; output?: string })[];
  warnings: string[];
  /** For a held run: the limits that it would pass, and what it would do. */
  held?: { breaches: Breach[]; steps: RunSummary["steps"] };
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

/** How new a run's rows are, among those of its integration. Higher is newer. */
export function ageOf(run: Run): number {
  return run.retry?.origin ?? run.age ?? run.sequence ?? 0;
}

/** Whether newer rows may have been loaded before this run's. */
export function carriesOldRows(run: Run): boolean {
  return run.retry !== undefined || run.age !== undefined;
}

export function isFinished(run: Run): boolean {
  return ["held", "succeeded", "partial", "failed", "cancelled"].includes(run.status);
}

/** Whether its outcomes are those of rows that were meant to be written, and are its own. */
export function hasEndedForReal(run: Run): boolean {
  return isFinished(run) && run.status !== "held" && !run.dryRun && run.carries === undefined;
}

function summariseStep(step: StepSummary): RunSummary["steps"][number] {
  return {
    name: step.name,
    rows: step.rows,
    ...addCounts([step]),
    apiCalls: step.apiCalls,
    ...(step.output === undefined ? {} : { output: step.output }),
  };
}

export function summarise(run: Run): RunSummary {
  const hold = run.status === "held" ? run.hold : undefined;
  return {
    runId: run.id,
    integration: run.integration,
    status: run.status,
    dryRun: run.dryRun,
    ...(run.undo === undefined ? {} : { undoOf: run.undo.of }),
    apiCalls: run.apiCalls,
    steps: run.steps.map(summariseStep),
    warnings: run.warnings,
    ...(hold && { held: { breaches: hold.breaches, steps: hold.steps.map(summariseStep) } }),
    ...(run.error === undefined ? {} : { error: run.error }),
  };
}
