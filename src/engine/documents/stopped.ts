import type { Ledger } from "../../ledger/ledger.js";
import { countOutcomes } from "../../ledger/outcome.js";
import type { Run } from "../../ledger/run.js";
import type { RowError } from "../../problems/error.js";
import { knownGraphResults, settleOpenGraphs } from "../../salesforce/graph/index.js";
import type { GraphJob } from "../../salesforce/graph/job.js";
import type { Org } from "../../salesforce/org.js";
import type { Written } from "../records/records.js";
import type { BatchResult, SendTask } from "../task.js";
import { Workspace } from "../workspace/workspace.js";
import { type Part, type PartWrite, writesOf } from "./parts.js";
import { enterDocuments, recordParts } from "./results.js";

export function sendsDocuments(run: Run, { step }: Pick<SendTask, "step">): boolean {
  return run.steps.some(({ index, savedWith }) => index === step && savedWith === step);
}

/** The job that the connector is given for a batch. Undefined if the batch has no journal. */
async function jobOf(
  work: Workspace,
  run: Run,
  step: number,
  batch: number,
): Promise<(Omit<GraphJob, "writes"> & { parts: Part[]; writes: PartWrite[] }) | undefined> {
  const send: SendTask = { step, pass: "main", kind: "send", batches: [batch] };
  const parts = (await work.getJournal(run, send, batch))?.parts;
  if (parts === undefined) return undefined;
  const described = [...(await work.getMetadata()).describes.values()].filter((object) => object !== null);
  return {
    parts,
    writes: writesOf(parts, described),
    assignmentRules: false,
    notes: work.notesOf(send),
    resumed: true,
  };
}

/** Waits out the requests that a stopped run's task has left open. It sends no row. */
export async function settleDocuments(org: Org, work: Workspace, run: Run, send: SendTask): Promise<void> {
  for (const batch of send.batches) {
    const job = await jobOf(work, run, send.step, batch);
    if (job !== undefined) await settleOpenGraphs(org, job);
  }
}

/**
 * Gives the rows of a stopped run's prepared documents their outcomes, a whole document at a time.
 * `reason` goes to the writes with no result, and `unsettled` lists the tasks whose requests may still land.
 */
export async function closeDocuments(
  ledger: Ledger,
  run: Run,
  reason: RowError,
  unsettled: SendTask[],
): Promise<void> {
  const work = new Workspace(ledger, run.id);
  for (const { index: step } of run.steps.filter(({ index }) => sendsDocuments(run, { step: index })))
    for (const batch of (await work.plan(step).get())?.keys() ?? []) {
      const job = await jobOf(work, run, step, batch);
      if (job === undefined || (await ledger.batch(run.id, step, batch))?.stage === "main") continue;
      const mayArrive = unsettled.some((send) => send.step === step && send.batches.includes(batch));
      const message = mayArrive ? `${reason.message} Its document may have arrived already.` : reason.message;
      const stopped: Written = { status: "failed", error: { ...reason, message } };
      const results = (await knownGraphResults(job)).map((result) => result ?? stopped);
      enterDocuments(job.parts, job.writes, results);
      await recordParts(ledger, { runId: run.id, batch }, "closed", job.parts);
    }
}

/** The counts of those documents of a stopped task whose end is known. Nothing is stored. */
export async function countKnownDocuments(work: Workspace, run: Run, send: SendTask): Promise<BatchResult[]> {
  const [batch = 0] = send.batches;
  const job = await jobOf(work, run, send.step, batch);
  if (job === undefined) return [];
  const results = await knownGraphResults(job);
  const waiting = new Set(
    job.writes.filter((_, at) => results[at] === undefined).map(({ document }) => document),
  );
  enterDocuments(
    job.parts,
    job.writes.filter(({ document }) => !waiting.has(document)),
    results.filter((result) => result !== undefined),
  );
  return job.parts.map(({ step, journal, documents }) => ({
    batch,
    step,
    counts: countOutcomes(journal.outcomes.filter((_, place) => !waiting.has(documents[place] as number))),
  }));
}
