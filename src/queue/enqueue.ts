import { setTimeout as sleep } from "node:timers/promises";
import { cancelHeld } from "../engine/guard/approval.js";
import { type Choice, saveChoice } from "../engine/intake/chosen-rows.js";
import { filesOf, type Input } from "../engine/intake/input.js";
import { refuseIfUndone, retryOf } from "../engine/intake/retry-rows.js";
import { chosenSteps, type Submission, submitRun } from "../engine/intake/submit.js";
import { submitUndo, type UndoOptions, undoRefusal } from "../engine/undo/submit.js";
import { Workspace } from "../engine/workspace/workspace.js";
import type { Integration } from "../integration/integration.js";
import { IntegrationError } from "../integration/mistake.js";
import { isFinished, newRun, type Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import type { Broker } from "./broker.js";
import { followUp } from "./follow-up.js";
import { JOB_FORMAT, type RunJob } from "./run-job.js";

export interface Enqueuing extends Omit<Submission, "retry"> {
  /** The integration is given as it last was, and its file is broken. The run waits until that has been mended. */
  awaitsFile?: boolean;
  /** Throws, and queues nothing, if an input cannot be read. Otherwise the run fails with all its mistakes. */
  refuseBroken?: boolean;
}

/** Copies a run's mapping and inputs into Redis, and queues it. With the `id` of a queued run, it gives that run. */
export async function enqueueRun(broker: Broker, integration: Integration, options: Enqueuing): Promise<Run> {
  const known = await queuedAlready(broker, options.id);
  if (known !== undefined) return known;

  const { run, mistakes } = await submitRun(broker.ledger, integration, options);
  if (options.refuseBroken && mistakes.length > 0) {
    await broker.ledger.deleteRun(run);
    throw new IntegrationError(mistakes);
  }
  if (mistakes.length > 0) await broker.ledger.kept(run.id).put("unreadable", true);
  if (options.awaitsFile) {
    const request = new Workspace(broker.ledger, run.id).request();
    await request.put({ ...(await request.need()), awaitsFile: true });
  }
  await addJob(broker, run, { runId: run.id });
  return run;
}

/** A run that was recorded, and got no job before a crash, does not count. */
async function queuedAlready({ ledger, runs }: Broker, id: string | undefined): Promise<Run | undefined> {
  const known = id === undefined ? undefined : await ledger.getRun(id);
  if (known === undefined) return undefined;
  return known.status !== "queued" || (await runs.getJob(known.id)) !== undefined ? known : undefined;
}

/** Whether `enqueueRun` met an input that it could not read. Such a run fails before it writes. */
export async function hadUnreadableInput({ ledger }: Broker, runId: string): Promise<boolean> {
  return (await ledger.kept(runId).get<boolean>("unreadable")) === true;
}

/** Makes inputs of the steps' own files, so that the workers need not have them. */
export function withOwnFiles(
  integration: Integration,
  submission: Pick<Submission, "inputs" | "only">,
): Record<string, Input> {
  return Object.fromEntries(
    [...chosenSteps(integration, submission)].flatMap(([step, input]): [string, Input][] => {
      const file = step.unset.source.length === 0 ? filesOf(step) : undefined;
      if (input !== undefined) return [[step.name, input]];
      return file === undefined ? [] : [[step.name, { file }]];
    }),
  );
}

/** Queues a run of a finished run's failed rows. The worker that takes it supplies the current mapping. */
export async function enqueueRetry(broker: Broker, failed: Run): Promise<Run> {
  const undone = await broker.ledger.getRun(failed.undo?.of ?? "");
  if (undone !== undefined && isFinished(failed) && !failed.dryRun)
    return enqueueUndo(broker, undone, { force: failed.undo?.force });
  refuseIfUndone(await broker.ledger.listRuns({ integration: failed.integration }), failed);
  return enqueueChosen(broker, failed, undefined);
}

/** Queues a retry of some of the rows that a run first had or retried, or without a choice of all that still fail. */
export async function enqueueChosen(broker: Broker, failed: Run, choice: Choice | undefined): Promise<Run> {
  const run = {
    ...newRun({ integration: failed.integration, file: failed.file, trigger: "retry" }),
    retry: retryOf(failed),
  };
  await broker.ledger.addRun(run);
  if (choice !== undefined) await saveChoice(broker.ledger, run.id, choice);
  await addJob(broker, run, { runId: run.id, retryOf: failed.id });
  return run;
}

/** Queues the undo of a finished run. It takes its turn among the integration's runs. `id` is as for `enqueueRun`. */
export async function enqueueUndo(
  broker: Broker,
  undone: Run,
  options: UndoOptions = {},
  id?: string,
): Promise<Run> {
  const known = await queuedAlready(broker, id);
  if (known !== undefined) return known;
  if (!isFinished(undone)) throw undoRefusal(undone, "has not finished. Wait for it, or cancel it.");
  const run = await submitUndo(broker.ledger, undone, options, id);
  await addJob(broker, run, { runId: run.id });
  return run;
}

async function addJob({ runs, ledger }: Broker, run: Run, data: Omit<RunJob, "integration">): Promise<void> {
  await runs.add(
    `${run.integration} (${run.trigger})`,
    { format: JOB_FORMAT, integration: run.integration, ...data },
    { jobId: run.id },
  );
  await ledger.kept(run.id).put("job", run.id);
}

/** Batches in hand are finished. The other rows are recorded as failed, so a retry can still send them. */
export async function cancelRun(broker: Broker, run: Run): Promise<void> {
  const { ledger, runs } = broker;
  if (run.status === "held") {
    const cancelled = await cancelHeld(ledger, run);
    if (cancelled !== undefined) return followUp(broker, cancelled, undefined);
  } else if (isFinished(run)) return;
  await ledger.requestCancel(run.id);
  // A job that is waiting for its turn sees the request as soon as it wakes. It may have woken already.
  const job = await runs.getJob((await ledger.kept(run.id).get<string>("job")) ?? run.id);
  await job?.promote().catch(() => undefined);
}

/** Follows a queued run to its end. An aborted signal stops the waiting, not the run. */
export async function waitForRun(
  broker: Broker,
  runId: string,
  options: { signal?: AbortSignal; onProgress?(run: Run): void } = {},
): Promise<Run> {
  for (let polls = 1; ; polls++) {
    const jobId = polls % 20 === 0 ? await broker.ledger.kept(runId).get<string>("job") : undefined;
    const state = jobId === undefined ? undefined : await broker.runs.getJobState(jobId);
    const run = await broker.ledger.getRun(runId);
    if (run === undefined) throw new LoadstoneError("RUN_NOT_FOUND", `Run ${runId} is no longer in Redis.`);
    options.onProgress?.(run);
    if (isFinished(run)) return run;
    if (state === "unknown")
      throw new LoadstoneError(
        "JOB_LOST",
        `The job of run ${runId} was removed from the queue. The workers will close the run, and \`loadstone retry\` can then send what is left.`,
      );
    await sleep(100, undefined, { signal: options.signal });
  }
}
