import type { Step } from "../../integration/integration.js";
import { isMissingStep, type MissingStep } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Breach, Run, StepSummary } from "../../ledger/run.js";
import type { Conducting } from "../conduct/passes.js";
import { addWarnings } from "../conduct/tally.js";
import type { Host } from "../host.js";
import type { Session } from "../tasks/session.js";
import { noteWatermarks } from "./approval.js";
import { breachesOf, couldBreach, hasGuard, type Size } from "./limits.js";
import { couldBreachMissing, missingBreaches } from "./missing.js";
import { previewRun } from "./preview.js";

/**
 * Gives the reasons to hold a checked run, or undefined if it may write. That is stored before the first
 * write, so a conductor that takes over never previews a run that is half done.
 */
export async function applyGuards(conducting: Conducting): Promise<Run["hold"]> {
  const { session, run } = conducting;
  const { ledger } = session.host;
  if (run.retry !== undefined && (await ledger.getRun(run.retry.of))?.guard === "approved")
    run.guard = "approved";
  if (run.dryRun || !(await needsPreview(session, run))) return undefined;
  const preview = await previewRun(conducting);
  const breaches = await breachesIn(ledger.preview(run.id), session, preview);
  if (breaches.length > 0) {
    await noteWatermarks(session);
    return { breaches, steps: preview.steps, apiCalls: run.apiCalls };
  }
  await ledger.dropPreview(run.id);
  run.guard = "passed";
  await ledger.saveRun(run);
  return undefined;
}

/** False where no guard applies, or the run has too few rows to pass any limit. */
async function needsPreview(session: Session, run: Run): Promise<boolean> {
  if (run.guard !== undefined) return false;
  for (const { step, summary } of guardedSteps(session, run)) {
    // A query that is read at its step's turn may bring any number of rows.
    if ((await session.work.staged(step.index).get()) === undefined) return true;
    if (couldBreach(step, await sizeOf(session, summary))) return true;
  }
  for (const step of missingSteps(session)) {
    const { whole } = await sizeOf(session, summaryOf(run, step.missingOf.step));
    if (await couldBreachMissing(session, step, whole)) return true;
  }
  return false;
}

/** A dry run is never held, but says whether the real one would be. */
export async function warnOfGuards({ session, run }: Conducting): Promise<void> {
  if (run.guard !== undefined) return;
  const breaches = await breachesIn(session.host.ledger, session, run);
  addWarnings(
    run,
    breaches.map(({ message }) => `${message} A real run would be held.`),
  );
}

/** Ends a run as held. It keeps its workspace, from which an approval goes on. */
export async function hold({ ledger, log }: Host, run: Run, reasons: NonNullable<Run["hold"]>): Promise<Run> {
  // First, since settling a run that has ended discards its workspace.
  await ledger.unsettled(run.integration).remove(run.id);
  await ledger.held().put(run.id, true);
  run.hold = { ...reasons, apiCalls: run.apiCalls };
  run.status = "held";
  run.finishedAt = Date.now();
  await ledger.saveRun(run);
  log.info("run held", { run: run.id, apiCalls: run.apiCalls });
  return run;
}

async function breachesIn(ledger: Ledger, session: Session, dryRun: Run): Promise<Breach[]> {
  const breaches: Breach[] = [];
  for (const { step, summary } of guardedSteps(session, dryRun)) {
    const size = await sizeOf(session, summary);
    breaches.push(...(await breachesOf(step, size, { ledger, runId: dryRun.id, summary })));
  }
  for (const step of missingSteps(session)) {
    const { rows: missing, inScope } = summaryOf(dryRun, step);
    if (inScope === undefined) continue;
    const { whole: sourceRows } = await sizeOf(session, summaryOf(dryRun, step.missingOf.step));
    breaches.push(...(await missingBreaches(session, step, { missing, inScope, sourceRows })));
  }
  return breaches;
}

function missingSteps({ mapping }: Session): MissingStep[] {
  return [...mapping.steps.values()].filter(isMissingStep);
}

function summaryOf({ steps }: Run, { index }: { index: number }): StepSummary {
  return steps.find((summary) => summary.index === index) as StepSummary;
}

function guardedSteps({ mapping }: Session, run: Run): { step: Step; summary: StepSummary }[] {
  return run.steps.flatMap((summary) => {
    const step = mapping.steps.get(summary.index)?.settings;
    return step !== undefined && hasGuard(step) ? { step, summary } : [];
  });
}

/** A retry of 3 rows out of 10,000 is measured against the 10,000. */
async function sizeOf({ run, related }: Session, { name, rows }: StepSummary): Promise<Size> {
  if (run.retry === undefined) return { rows, whole: rows };
  const { first } = await related();
  return { rows, whole: first?.steps.find((step) => step.name === name)?.rows ?? rows };
}
