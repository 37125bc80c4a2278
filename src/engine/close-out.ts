import type { Ledger } from "../ledger/ledger.js";
import { addCounts, type Counts, countOutcomes, hasFailed, type Outcome } from "../ledger/outcome.js";
import type { Run, StepSummary } from "../ledger/run.js";
import type { RowError } from "../problems/error.js";
import { NEVER_READ, shapeName } from "./intake/retry-rows.js";
import { emptySummary } from "./tally.js";
import { chunksAsBatches, type PlannedBatch, Workspace } from "./workspace.js";
import { asLinkError, fail, recordOutcomes } from "./write/outcomes.js";

/** Runs whose rows were handed over for good: the sender has been told that they were taken. */
const HANDED_OVER: Run["trigger"][] = ["http", "queue", "inbox"];

/**
 * Ends a run that cannot go on. Each row without an outcome becomes a failure with its source
 * values, so that none is lost and a retry sends exactly what is left. No task may be open.
 */
export async function closeOut(ledger: Ledger, stopped: Run, error: NonNullable<Run["error"]>): Promise<Run> {
  const work = new Workspace(ledger, stopped.id);
  const cancelled = error.code === "RUN_CANCELLED";
  const run: Run = {
    ...stopped,
    error,
    status: cancelled ? "cancelled" : "failed",
    finishedAt: Date.now(),
    pauseReason: undefined,
  };
  if (run.steps.length === 0 && HANDED_OVER.includes(run.trigger))
    run.steps = await suppliedSteps(ledger, run, work);

  run.sequence ??= await ledger.state(run.integration).add("sequence", 1);

  const reason: RowError = cancelled
    ? {
        code: "RUN_CANCELLED",
        message: "The run was cancelled before this row was done. Retry the run to send it.",
      }
    : {
        code: "RUN_STOPPED",
        message: `The run stopped (${error.code}) before this row was done. Mend the cause, then retry the run.`,
      };
  const names = await work.shelf.names();
  for (const step of run.dryRun ? [] : run.steps) {
    const staged = await work.staged(step.index).get();
    if (staged === undefined) {
      run.warnings = [...run.warnings, `${step.name}: ${NEVER_READ}`];
      continue;
    }
    const plan = (await work.plan(step.index).get()) ?? chunksAsBatches(step.index, staged);
    const state = { ledger, work, run, step, reason, ...(await progressOf(work, step, names)) };
    const counts: Counts[] = [];
    for (const [batch, planned] of plan.entries()) counts.push(await closeBatch(state, batch, planned));
    Object.assign(step, addCounts(counts), { rows: staged.rows, batches: plan.length });
  }
  await ledger.saveRun(run);
  await work.shelf.drop();
  return run;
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

interface Progress {
  /** Whether sending the batch may have begun. */
  tried: (batch: number) => boolean;
  linked: Set<number>;
}

async function progressOf(work: Workspace, step: StepSummary, names: string[]): Promise<Progress> {
  const linked = new Set<number>();
  for (const name of names.filter(
    (entry) => entry.startsWith(`${step.index}.link.`) && entry.endsWith(".result"),
  ))
    for (const result of (await work.result(name.slice(0, -".result".length)).need()).batches)
      if ("counts" in result) linked.add(result.batch);
  const bulks = names
    .flatMap((name) => new RegExp(`^${step.index}\\.main\\.bulk\\.(\\d+)\\.attempts$`).exec(name)?.[1] ?? [])
    .map(Number);
  return {
    linked,
    tried: (batch) =>
      names.includes(`${step.index}.main.send.${batch}.attempts`) || bulks.some((first) => first <= batch),
  };
}

interface State extends Progress {
  ledger: Ledger;
  work: Workspace;
  run: Run;
  step: StepSummary;
  reason: RowError;
}

async function closeBatch(
  { ledger, work, run, step, reason, tried, linked }: State,
  batch: number,
  planned: PlannedBatch,
): Promise<Counts> {
  let outcomes = await ledger.batchOutcomes(run.id, step.index, batch);
  const needsLinks = (planned.unlinked === true || step.deferred !== undefined) && !linked.has(batch);
  if (outcomes !== undefined && !needsLinks) return countOutcomes(outcomes);

  const journal = outcomes === undefined ? await work.journal(step.index, "main", batch).get() : undefined;
  journal?.owners.forEach((place, at) => {
    const outcome = journal.outcomes[place] as Outcome;
    const write = journal.writes[at];
    outcome.id = undefined;
    if (!tried(batch)) fail(outcome, [reason]);
    else if (write?.action !== "create" || write.key !== undefined)
      fail(outcome, [{ ...reason, message: `${reason.message} It may have arrived already.` }]);
    else {
      const message =
        "The run stopped while this row was being sent, and it has no key to find it by. Look for it in the org before loading it again.";
      fail(outcome, [{ code: reason.code, message }], "unknown");
    }
  });
  outcomes ??= journal?.outcomes;
  if (needsLinks)
    for (const outcome of outcomes ?? [])
      if (outcome.id !== undefined && !hasFailed(outcome)) fail(outcome, [asLinkError(reason)]);
  outcomes ??= (await work.getRows(planned.pieces)).map(({ number, line, file }) => ({
    number,
    line,
    file,
    outcome: "failed",
    error: reason,
  }));

  await recordOutcomes(ledger, { runId: run.id, step: step.index, batch, planned }, outcomes);
  return countOutcomes(outcomes);
}
