import type { Pass, StepMapping } from "../../integration/mapping.js";
import type { Outcome, RunRow } from "../../ledger/outcome.js";
import type { Notes } from "../../salesforce/write.js";
import type { CheckedStep } from "../check-report.js";
import type { Layout } from "../plan/layout.js";
import type { Task } from "../task.js";
import type { StepContext } from "../tasks/session.js";
import type { Journal, PlannedBatch, Staged } from "../workspace/workspace.js";

export interface BatchToPrepare {
  batch: number;
  planned: PlannedBatch;
  rows: RunRow[];
  /** For the link pass: what the main pass made of the rows, in their order. */
  earlier?: Outcome[];
}

/** One attempt at a send task. */
export interface Sending {
  task: Task;
  /** Read one at a time: a task may have fifty. It throws if a later attempt has taken the task over. */
  journals(): AsyncIterable<Journal>;
  notes: Notes;
  /** An earlier attempt may have sent any part of this task. */
  resumed: boolean;
}

export interface Delivery {
  /** Enters the results in one journal's outcomes. The task's items are numbered across its journals. */
  enter(journal: Journal, first: number): void;
  /** The file that was written. */
  output?: string;
  /** For the run's warnings. */
  notices?: string[];
}

/** How the conductor has to treat a step. */
export interface Traits {
  /** Names the target in `check`. */
  label: string;
  /** Which batches share a send task: none, those of one Bulk job where that pays, or all. */
  sendsTogether: "none" | "bulk" | "all";
  /** Planning asks the org, so it has to wait for the steps before. */
  planReadsOrg?: boolean;
  /** Its formulas read what it writes, so a wave is prepared whole before any of it is sent. */
  readsOwnWrites?: boolean;
  /** An object of which no other run may create records meanwhile, since nothing in the org would refuse a twin. */
  claims?: string;
}

/** Where a step's rows go. The engine knows a kind of target only through this. */
export interface Target<Step extends StepMapping = StepMapping> {
  traits(step: Step): Traits;
  /** The API calls that writing this many rows once would take. */
  estimate(step: Step, rows: number): { api: CheckedStep["api"]; calls: number };
  /** Undefined leaves the rows in source order, a batch at a time. */
  layOut?(context: StepContext<Step>, staged: Staged): Promise<Layout | undefined>;
  /** Maps rows, and fixes what to send for them. It changes nothing outside the process. */
  prepare(context: StepContext<Step>, pass: Pass, batches: BatchToPrepare[]): Promise<Journal[]>;
  send(context: StepContext<Step>, sending: Sending): Promise<Delivery>;
  /** What a dry run does in place of `send`. */
  preview(context: StepContext<Step>, sending: Sending): Promise<Delivery>;
}
