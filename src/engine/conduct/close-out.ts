import type { Ledger } from "../../ledger/ledger.js";
import { addCounts, type Counts } from "../../ledger/outcome.js";
import { HANDED_OVER, type Run, type StepSummary } from "../../ledger/run.js";
import { closeDocuments, sendsDocuments } from "../documents/stopped.js";
import { shapeName, unreadWarning } from "../intake/retry-rows.js";
import { unfinishedSends } from "../workspace/unfinished-sends.js";
import { chunksAsBatches, Workspace } from "../workspace/workspace.js";
import { reasonFor, StepCloser } from "./close-step.js";
import { emptySummary } from "./tally.js";

/**
 * Ends a run that cannot go on. Each row without an outcome becomes a failure with its source
 * values, so that none is lost and a retry sends exactly what is left. No task may be running.
 */
export async function closeOut(ledger: Ledger, stopped: Run, error: NonNullable<Run["error"]>): Promise<Run> {
  const work = new Workspace(ledger, stopped.id);
  const status = error.code === "RUN_CANCELLED" ? "cancelled" : "failed";
  const run: Run = { ...stopped, error, status, finishedAt: Date.now(), pauseReason: undefined };
  if (run.steps.length === 0 && HANDED_OVER.includes(run.trigger))
    run.steps = await suppliedSteps(ledger, run, work);
  run.sequence ??= await ledger.state(run.integration).add("sequence", 1);

  const hasOpenWrites = !run.dryRun && (await closeSteps(ledger, run, false));
  await ledger.saveRun(run);
  // The journals of open writes stay until the next run has found out what became of them.
  if (hasOpenWrites) await ledger.unsettled(run.integration).put(run.id, true);
  else await discardWork(ledger, run);
  return run;
}

/** Once a closed run's open writes are settled: gives the rows that did arrive their true outcomes. */
export async function closeAgain(ledger: Ledger, closed: Run): Promise<void> {
  const run: Run = { ...closed, underWay: undefined };
  if ((await unfinishedSends(new Workspace(ledger, run.id), run)).length > 0) {
    await closeSteps(ledger, run, true);
    await ledger.saveRun(run);
  }
  await discardWork(ledger, run);
}

export async function discardWork(
  ledger: Ledger,
  run: Pick<Run, "id" | "integration" | "hold">,
): Promise<void> {
  await ledger.work(run.id).drop();
  await ledger.unsettled(run.integration).remove(run.id);
  if (run.hold !== undefined) await ledger.held().remove(run.id);
}

/** Brings the run's counts up to date, and says whether any write to the org has no known end. */
async function closeSteps(ledger: Ledger, run: Run, settled: boolean): Promise<boolean> {
  const work = new Workspace(ledger, run.id);
  const sends = await unfinishedSends(work, run);
  await closeDocuments(ledger, run, reasonFor(run), settled ? [] : sends);
  for (const step of run.steps) {
    const staged = await work.staged(step.index).get();
    if (staged === undefined) {
      if (run.unread?.includes(step.name)) continue;
      run.unread = [...(run.unread ?? []), step.name];
      run.warnings = [...run.warnings, unreadWarning(step.name)];
      continue;
    }
    const plan = (await work.plan(step.index).get()) ?? chunksAsBatches(step.index, staged);
    const closer = new StepCloser({ ledger, work, run, step, settled });
    await closer.readSends(sends.filter((send) => send.step === step.index && !sendsDocuments(run, send)));
    const counts: Counts[] = [];
    for (const [batch, planned] of plan.entries()) counts.push(await closer.closeBatch(batch, planned));
    Object.assign(step, addCounts(counts), { rows: staged.rows, batches: plan.length });
  }
  return sends.some((send) =>
    run.steps.some(({ index, object }) => index === send.step && object !== undefined),
  );
}

async function suppliedSteps(ledger: Ledger, run: Run, work: Workspace): Promise<StepSummary[]> {
  const steps: StepSummary[] = [];
  for (const step of (await work.request().get())?.steps ?? []) {
    const staged = step.supplied ? await work.staged(step.index).get() : undefined;
    if (!staged?.shape) continue;
    await ledger.saveLayout(run.id, step.index, { columns: staged.shape.columns, references: [] });
    await ledger.kept(run.id).put(shapeName(step.index), staged.shape);
    steps.push(emptySummary(step, staged));
  }
  return steps;
}
