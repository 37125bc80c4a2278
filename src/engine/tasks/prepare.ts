import type { StepMapping } from "../../integration/mapping.js";
import { targetOf } from "../targets/index.js";
import { type BatchResult, BULK_JOB_WRITES, type Task } from "../task.js";
import type { Journal, PlannedBatch } from "../workspace/workspace.js";
import { recordOutcomes } from "./outcomes.js";
import type { StepContext } from "./session.js";

/**
 * Maps a few batches together, so that they share queries. A batch with something to send gets a
 * journal; from then on its writes are fixed, however often sending them is tried.
 */
export async function prepare(
  context: StepContext,
  task: Task,
  plan: PlannedBatch[],
  assertOwner: () => Promise<void>,
): Promise<BatchResult[]> {
  const { step, session } = context;
  const { work, host, cache } = session;
  const batches = await Promise.all(
    task.batches.map(async (batch) => {
      const planned = plan[batch] as PlannedBatch;
      const stored = task.pass === "link" ? await host.ledger.batch(task.runId, task.step, batch) : undefined;
      return { batch, planned, earlier: stored?.outcomes, rows: await work.getRows(planned.pieces) };
    }),
  );
  const journals = await targetOf(step).prepare(context, task.pass, batches);

  await assertOwner();
  return Promise.all(
    batches.map(async ({ batch, planned }, at): Promise<BatchResult> => {
      const journal = journals[at] as Journal;
      const writes = journal.owners.length;
      // Documents always get a journal: it is what keeps their steps' outcomes together through a crash.
      if (writes > 0 || journal.parts !== undefined) {
        const bytes = await work.putJournal(task, batch, journal, isSentSoon(step, batch));
        return { batch, writes, bytes, goesAlone: leavesParent(step, journal) || undefined };
      }
      cache.rememberIds(step, journal.outcomes);
      const place = { runId: task.runId, step: task.step, batch, planned };
      return recordOutcomes(host.ledger, place, { stage: task.pass, outcomes: journal.outcomes });
    }),
  );
}

/** Batches beyond a step's first Bulk job wait for that job, whose own writes need the memory. */
function isSentSoon(step: StepMapping, batch: number): boolean {
  const { sendsTogether } = targetOf(step).traits(step);
  return sendsTogether !== "bulk" || batch * step.settings.batchSize < BULK_JOB_WRITES;
}

/** The org refuses a circle in a standard hierarchy, so what it takes of other batches depends on such a move. */
function leavesParent({ object }: StepMapping, { changes }: Journal): boolean {
  const parents = object?.fields.filter(
    ({ name, referenceTo }) => referenceTo.includes(object.name) && !name.endsWith("__c"),
  );
  return (parents ?? []).some(({ name }) =>
    changes.some(({ action, before }) => action === "updated" && before?.[name]),
  );
}
