import type { InboundStep, OutboundStep } from "../../integration/mapping.js";
import type { StepContext } from "../session.js";
import type { BatchResult, Task } from "../task.js";
import type { PlannedBatch } from "../workspace.js";
import { journalInbound } from "./journal-inbound.js";
import { journalOutbound } from "./journal-outbound.js";
import { recordOutcomes } from "./outcomes.js";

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
  const { work, host, cache } = context.session;
  const { step } = context;
  const batches = await Promise.all(
    task.batches.map(async (batch) => {
      const planned = plan[batch] as PlannedBatch;
      const earlier =
        task.pass === "link" ? await host.ledger.batchOutcomes(task.runId, task.step, batch) : undefined;
      return { batch, planned, earlier, rows: await work.getRows(planned.pieces) };
    }),
  );
  const journals =
    step.object === undefined
      ? await journalOutbound(
          context as StepContext<OutboundStep>,
          batches.map(({ rows }) => rows),
        )
      : await journalInbound(context as StepContext<InboundStep>, task.pass, batches);

  await assertOwner();
  return Promise.all(
    journals.map(async (journal, at): Promise<BatchResult> => {
      const { batch, planned } = batches[at] as (typeof batches)[number];
      if (journal.owners.length > 0)
        return {
          batch,
          writes: journal.owners.length,
          bytes: await work.putJournal(task.step, task.pass, batch, journal),
        };
      if (step.object !== undefined) cache.rememberIds(step, journal.outcomes);
      return recordOutcomes(
        host.ledger,
        { runId: task.runId, step: task.step, batch, planned },
        journal.outcomes,
      );
    }),
  );
}
