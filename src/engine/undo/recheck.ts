import type { UndoStep } from "../../integration/mapping.js";
import { errorsOf, type Outcome } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";
import { settleOpenWrites, withholdWrites } from "../../salesforce/open-writes.js";
import type { WriteJob } from "../../salesforce/write.js";
import type { Sending } from "../targets/target.js";
import type { StepContext } from "../tasks/session.js";
import type { Journal, PlannedBatch } from "../workspace/workspace.js";
import { journalReversals } from "./prepare.js";

/** A send follows its comparison sooner than this, unless the run has had to wait. */
const FRESH_MS = 120_000;

/**
 * A journal fixes its writes, but after an interruption or a long pause the org may have moved on. So its
 * rows are compared again, and a write that would now destroy someone's work fails without being sent.
 */
export async function withholdNewConflicts(
  context: StepContext<UndoStep>,
  sending: Sending,
  job: WriteJob,
): Promise<void> {
  const { run, work } = context.session;
  const freshFrom = Math.max(Date.now() - FRESH_MS, run.undo?.resumedAt ?? 0);
  const withheld = new Map<number, RowError>();
  let plan: PlannedBatch[] | undefined;
  let place = 0;
  let first = 0;
  for await (const journal of sending.journals()) {
    const batch = sending.task.batches[place++] as number;
    if (sending.resumed || (journal.preparedAt ?? 0) < freshFrom) {
      plan ??= await work.plan(context.step.index).need();
      const rows = await work.getRows((plan[batch] as PlannedBatch).pieces);
      const [again] = (await journalReversals(context, [rows])) as [Journal];
      for (const [at, owner] of journal.owners.entries()) {
        const error = newConflict(journal.outcomes[owner] as Outcome, again.outcomes[owner] as Outcome);
        if (error !== undefined) withheld.set(first + at, error);
      }
    }
    first += journal.owners.length;
  }
  if (withheld.size === 0) return;
  // A write that an earlier attempt sent may have arrived. If it has not, it must not be sent again.
  if (sending.resumed)
    await settleOpenWrites(context.org(), job, sending.task.kind === "bulk" ? "bulk" : "rest");
  await withholdWrites(job, withheld);
}

function newConflict(earlier: Outcome, now: Outcome): RowError | undefined {
  const known = errorsOf(earlier).map(({ field }) => field);
  return errorsOf(now).find(({ code, field }) => code === "UNDO_CONFLICT" && !known.includes(field));
}
