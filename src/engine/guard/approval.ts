import type { Ledger } from "../../ledger/ledger.js";
import { ageOf, type Run } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Watermark } from "../../sources/remote/index.js";
import { closeOut } from "../conduct/close-out.js";
import { readWatermark } from "../intake/watermark.js";
import type { Session } from "../tasks/session.js";
import { cancellation } from "../tasks/watch.js";
import { Workspace } from "../workspace/workspace.js";
import { noteShownMissing } from "./shown-missing.js";

/** By step, for those that have read from a watermark: where it stood when the run was held. */
type NotedWatermarks = Record<string, Watermark | null>;
const NOTED_WATERMARKS = "watermarks-when-held";

const refusal = (run: Run, why: string): LoadstoneError =>
  new LoadstoneError("APPROVAL_REFUSED", `Run ${run.id} ${why}`);

export async function noteWatermarks({ host, run, work }: Session): Promise<void> {
  const noted: NotedWatermarks = {};
  for (const { index, name } of run.steps)
    if ((await work.watermarks(index).get()) !== undefined)
      noted[name] = (await readWatermark(host, run.integration, name)) ?? null;
  await work.space.put(NOTED_WATERMARKS, noted);
}

/** Throws unless the run is held, and can still be carried out safely. */
export async function checkApproval(ledger: Ledger, run: Run): Promise<void> {
  if (run.status !== "held")
    throw refusal(run, `is not held, so there is nothing to approve. Its status is ${run.status}.`);
  await refuseIfOutdated(ledger, run);
}

/** From here on the run counts as queued. Approving twice at once approves it once. */
export async function approve(ledger: Ledger, run: Run): Promise<Run> {
  if ((await ledger.decide(run.id, "approved")) !== "approved")
    throw refusal(run, "has been cancelled. Run the integration again.");
  return (await ledger.getRun(run.id)) ?? run;
}

/** Gives the cancelled run, or undefined if an approval came first. Its rows are kept as failures, as for any run. */
export async function cancelHeld(ledger: Ledger, run: Run): Promise<Run | undefined> {
  if ((await ledger.decide(run.id, "cancelled")) !== "cancelled") return undefined;
  return closeOut(ledger, run, { code: "RUN_CANCELLED", message: cancellation().message });
}

/** Readies an approved run once its turn has come, which is when it is known what has run since it was held. */
export async function takeUpApproved(ledger: Ledger, run: Run): Promise<void> {
  await refuseIfOutdated(ledger, run);
  const work = new Workspace(ledger, run.id);
  // A watermark that another run has moved stays where it is.
  for (const { step, watermark } of await movedWatermarks(ledger, run))
    if (watermark === undefined) await work.watermarks(step.index).remove();
    else await work.watermarks(step.index).put({ next: watermark });

  const others = await ledger.listRuns({ integration: run.integration });
  const mayHaveWritten = (other: Run): boolean =>
    !other.dryRun && other.org === run.org && other.status !== "held" && other.steps.length > 0;
  if (others.some((other) => mayHaveWritten(other) && ageOf(other) > ageOf(run))) run.age = ageOf(run);
  await noteShownMissing(ledger, run);
  await ledger.dropPreview(run.id);
  run.guard = "approved";
  run.startedAt = Date.now();
  await ledger.saveRun(run);
}

async function refuseIfOutdated(ledger: Ledger, run: Run): Promise<void> {
  const forgotten = await ledger.forgotten(run.integration);
  if (forgotten !== undefined && forgotten.age > ageOf(run))
    throw refusal(
      run,
      "is older than runs that the ledger no longer keeps, so it could overwrite newer data. Cancel it, and run the integration again.",
    );
  const keyless = (await movedWatermarks(ledger, run)).find(({ step }) => step.key.length === 0);
  if (keyless !== undefined)
    throw refusal(
      run,
      `would send rows twice: another run has moved the watermark of ${keyless.step.name} since, and that step has no key. Cancel it, and run the integration again.`,
    );
}

async function movedWatermarks(
  ledger: Ledger,
  run: Run,
): Promise<{ step: Run["steps"][number]; watermark?: Watermark }[]> {
  const noted = (await ledger.work(run.id).get<NotedWatermarks>(NOTED_WATERMARKS)) ?? {};
  const moved = [];
  for (const step of run.steps.filter(({ name }) => Object.hasOwn(noted, name))) {
    const watermark = await readWatermark({ ledger, orgName: run.org ?? "" }, run.integration, step.name);
    if (JSON.stringify(watermark ?? null) !== JSON.stringify(noted[step.name]))
      moved.push({ step, watermark });
  }
  return moved;
}
