import { addCounts } from "../ledger/outcome.js";
import { idOf } from "../ledger/row-place.js";
import { ageOf, type Run } from "../ledger/run.js";
import { Draft } from "./draft.js";
import { takeFailures } from "./take-failures.js";
import { takeLoaded } from "./take-loaded.js";
import { readsOwnSource, type Taking } from "./taking.js";

/** The names of runs that failed as a whole: those that read the sources, and those that a client asked for. */
const OWN_RUN = "own run";
const SENT_RUN = "sent run";

/** Brings a list up to date with one finished run. Taking a run in again, after a crash, does no harm. */
export async function takeRun(taking: Taking): Promise<void> {
  const { run } = taking;
  // An undo's failed rows are conflicts, and not rows that wait to be loaded.
  if (run.undo !== undefined) return;
  for (const step of run.steps) await takeFailures(taking, step);
  if (failedAsWhole(run)) await takeWholeFailure(taking);
  await takeSuccesses(taking);
}

export async function takeSuccesses(taking: Taking): Promise<void> {
  const { ledger, list, run } = taking;
  for (const step of run.steps) await takeLoaded(taking, step);

  const hasFinishedItsWork = run.retry === undefined && ["succeeded", "partial"].includes(run.status);
  if (!hasFinishedItsWork || !(await list.causes()).some(({ kind }) => kind === "run")) return;
  const readings = await Promise.all(run.steps.map((step) => readsOwnSource(ledger, { run, step })));
  const names = readings.includes(true) ? [OWN_RUN, SENT_RUN] : [SENT_RUN];
  const draft = await Draft.open(list, [], names);
  for (const entry of draft.named(names)) if (entry.age < ageOf(run)) draft.remove(idOf(entry));
  await draft.save();
}

/** It has left work undone that no failed row stands for. A retry that fails so leaves its rows as they were. */
function failedAsWhole({ status, retry, steps, unread }: Run): boolean {
  const { failed, unknown } = addCounts(steps);
  return status === "failed" && retry === undefined && (failed + unknown === 0 || unread !== undefined);
}

async function takeWholeFailure({ list, run }: Taking): Promise<void> {
  // No later run makes up for a file that could not be read.
  const isLostFile = run.trigger === "inbox";
  const names = isLostFile ? [] : [["queue", "http"].includes(run.trigger) ? SENT_RUN : OWN_RUN];
  const draft = await Draft.open(list, [idOf({ age: ageOf(run), step: "", number: 0 })], names);
  const earlier = draft.named(names).filter(({ age }) => age < ageOf(run));
  for (const entry of earlier) draft.remove(idOf(entry));
  draft.put({
    ...{ age: ageOf(run), step: "", number: 0, runId: run.id, batch: 0, names, needs: "" },
    causeId: draft.addCause({ kind: "run", step: "", code: run.error?.code ?? "INTERNAL_ERROR" }),
    times: earlier.reduce((sum, { times }) => sum + times, 1),
  });
  await draft.save();
}
