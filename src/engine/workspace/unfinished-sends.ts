import type { Run, StepSummary } from "../../ledger/run.js";
import type { Write, WriteJob } from "../../salesforce/write.js";
import { type SendTask, taskId } from "../task.js";
import { sendsOfFormat1 } from "./format-1.js";
import type { Workspace } from "./workspace.js";

/** The send tasks that a run has begun and that have no result. Any of their writes may have happened. */
export async function unfinishedSends(work: Workspace, run: Run): Promise<SendTask[]> {
  const begun = [...(run.upgradedFrom === 1 ? await sendsOfFormat1(work) : []), ...(await work.begunSends())];
  const byId = new Map(begun.map((send) => [taskId(send), send]));
  const unfinished: SendTask[] = [];
  for (const [id, send] of byId) if ((await work.result(id).get()) === undefined) unfinished.push(send);
  return unfinished;
}

/** The job that the connector was given for a send task. Undefined if the step does not write to the org. */
export async function writeJobOf(work: Workspace, run: Run, send: SendTask): Promise<WriteJob | undefined> {
  const summary = run.steps.find(({ index }) => index === send.step) as StepSummary;
  const { describes } = await work.getMetadata();
  const object = [...describes.values()].find((described) => described?.name === summary.object);
  if (!object) return undefined;
  const writes: Write[] = [];
  for (const batch of send.batches) writes.push(...(await work.needJournal(run, send, batch)).writes);
  // The two settings only shape new requests, and a task that has either never makes a Bulk job.
  return {
    object,
    writes,
    assignmentRules: false,
    allowDuplicates: false,
    notes: work.notesOf(send),
    resumed: true,
  };
}
