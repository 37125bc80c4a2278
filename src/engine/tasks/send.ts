import { documentSteps } from "../../integration/documents.js";
import type { StepMapping } from "../../integration/mapping.js";
import { countOutcomes } from "../../ledger/outcome.js";
import { recordParts } from "../documents/results.js";
import { targetOf } from "../targets/index.js";
import type { Sending } from "../targets/target.js";
import { type BatchResult, type Task, taskId, type TaskResult } from "../task.js";
import type { Journal, PlannedBatch } from "../workspace/workspace.js";
import { recordOutcomes } from "./outcomes.js";
import type { StepContext } from "./session.js";

export interface Attempt {
  /** An earlier attempt may have sent any part of this task. */
  resumed: boolean;
  /** Throws if a later attempt has taken the task over. */
  assertOwner: () => Promise<void>;
}

/** Sends what was prepared, and records the outcomes. */
export async function send(
  context: StepContext,
  task: Task,
  plan: PlannedBatch[],
  { resumed, assertOwner }: Attempt,
): Promise<Omit<TaskResult, "apiCalls">> {
  const { step, session } = context;
  const { run, work, host, cache } = session;
  const notes = work.notes(taskId(task));
  const recorded = resumed ? await alreadyRecorded(context, task) : undefined;
  if (recorded !== undefined) return { batches: recorded, output: await notes.get<string>("output") };
  await work.noteSending(task);

  // Most tasks have one journal, which is then read only once.
  let latest: { batch: number; journal: Journal } | undefined;
  async function journalOf(batch: number): Promise<Journal> {
    if (latest?.batch !== batch) latest = { batch, journal: await work.needJournal(run, task, batch) };
    await assertOwner();
    return latest.journal;
  }
  async function* journals(): AsyncIterable<Journal> {
    for (const batch of task.batches) yield await journalOf(batch);
  }

  const target = targetOf(step);
  const sending: Sending = { task, journals, notes, resumed };
  const delivery = await (run.dryRun ? target.preview(context, sending) : target.send(context, sending));

  const batches: BatchResult[] = [];
  let first = 0;
  for (const batch of task.batches) {
    const journal = await journalOf(batch);
    delivery.enter(journal, first);
    first += journal.owners.length;
    const place = { runId: task.runId, step: task.step, batch, planned: plan[batch] as PlannedBatch };
    if (journal.parts !== undefined) {
      batches.push(...(await recordParts(host.ledger, place, task.pass, journal.parts)));
      for (const part of journal.parts)
        cache.rememberIds(session.mapping.steps.get(part.step) as StepMapping, part.journal.outcomes);
      continue;
    }
    batches.push(await recordOutcomes(host.ledger, place, { stage: task.pass, outcomes: journal.outcomes }));
    cache.rememberIds(step, journal.outcomes);
    session.recent?.noteSent(step, journal.outcomes);
  }
  return { batches, output: delivery.output, notices: delivery.notices };
}

/** An attempt can die after its outcomes were stored and before it said so. */
async function alreadyRecorded(
  { session, step }: StepContext,
  task: Task,
): Promise<BatchResult[] | undefined> {
  if (task.batches.length === 0) return undefined;
  const batches: BatchResult[] = [];
  for (const { index } of new Set([step, ...documentSteps(session.mapping.steps, step)]))
    for (const batch of task.batches) {
      const stored = await session.host.ledger.batch(task.runId, index, batch);
      if (stored?.stage !== task.pass) return undefined;
      batches.push({ batch, step: index, counts: countOutcomes(stored.outcomes) });
    }
  return batches;
}
