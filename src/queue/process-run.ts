import { DelayedError, type Job } from "bullmq";
import { closeOut } from "../engine/conduct/close-out.js";
import { isOutage } from "../engine/pushes/conduct-pushes.js";
import { isInOpenLoad } from "../engine/pushes/load.js";
import { wasPushed } from "../engine/pushes/push.js";
import { cancellation } from "../engine/tasks/watch.js";
import type { Standstill } from "../ledger/ledger.js";
import { FencedOff } from "../ledger/redis-store.js";
import { isFinished, type Run, type RunSummary, summarise } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import { PROBE } from "../salesforce/connection/request.js";
import { accept, type Accepted } from "./accept.js";
import { followUp } from "./follow-up.js";
import { toJobError } from "./job-error.js";
import { handBack } from "./job-lock.js";
import { JobOrder } from "./job-order.js";
import { parseRunJob, runIdOf } from "./run-job.js";
import { schedulePauses } from "./schedule-pause.js";
import { beginStandstill, endStandstill } from "./standstill.js";
import { type RunWorker, takeTurn, type Turn } from "./take-turn.js";

/** A job that has outlived this many workers is taken to be what kills them. */
export const MOST_STALLS = 20;
const LONGEST_SLEEP_MS = 3_600_000;
/** Salesforce locks a user out whose login keeps failing. */
const LOGIN_AGAIN_MS = 300_000;

/** A job that this worker has taken. BullMQ asks for the token whenever the job is moved. */
interface ActiveJob extends Turn {
  token: string;
}

/** The processor of `loadstone-runs`: it records the run, waits for its turn, and conducts it. */
export async function processRun(
  worker: RunWorker,
  job: Job,
  token: string,
  stopping: AbortSignal,
): Promise<RunSummary | { skipped: string }> {
  const { broker, files } = worker;
  let run: Run;
  try {
    const data = parseRunJob(job.data);
    // BullMQ holds every job to this limit but a scheduler's.
    if (job.stalledCounter > MOST_STALLS)
      throw new LoadstoneError(
        "JOB_FAILED",
        `Workers died ${MOST_STALLS} times over this run. See their logs.`,
      );
    const line = new JobOrder(broker, data.integration);
    const place = await line.enter(job);
    const skipped = data.trigger === "schedule" ? await whySkipFiring(worker, job, line, place) : undefined;
    if (skipped !== undefined) {
      await line.leave(job);
      return { skipped };
    }
    run = await runInTurn(worker, { job, token, line, stopping }, await accept(worker, job, data), place);
  } catch (error) {
    if (error instanceof DelayedError) throw error;
    if (stopping.aborted || error instanceof FencedOff) return handBack(job, token);
    throw error instanceof LoadstoneError ? toJobError(error, true) : error;
  }

  const folder = await files.read(run.createdAt).catch(() => undefined);
  await followUp(
    broker,
    run,
    folder?.integrations.find(({ name }) => name === run.integration),
  );
  // A sender may use a job's id again once the job is gone, and must not inherit its place.
  await new JobOrder(broker, run.integration).leave(job);
  if (run.status === "failed" && run.error !== undefined) throw toJobError(run.error, true);
  return summarise(run);
}

/** A firing that has become a run is never skipped. */
async function whySkipFiring(
  { broker }: RunWorker,
  job: Job,
  line: JobOrder,
  place: number,
): Promise<string | undefined> {
  if ((await broker.ledger.getRun(runIdOf(job))) !== undefined) return undefined;
  if ((await schedulePauses(broker)).has(line.integration)) return "The schedule is paused.";
  if (await line.hasFiringBefore(place))
    return "An earlier scheduled run of this integration is still waiting for its turn.";
  return undefined;
}

/** Gives the finished run, or puts the job to sleep. */
async function runInTurn(
  worker: RunWorker,
  active: ActiveJob,
  { run, broken }: Accepted,
  place: number,
): Promise<Run> {
  if (isFinished(run)) return run;
  const { broker } = worker;
  const { ledger } = broker;
  run.sequence ??= await active.line.sequenceOf(active.job);
  const standstill = place === 0 ? await ledger.standstill(run.integration) : undefined;
  const mustWait = place > 0 || broken !== undefined || standstill !== undefined;
  if (mustWait && (await ledger.cancelRequested(run.id)) && !(await isInOpenLoad(ledger, run))) {
    const latest = { sequence: run.sequence, ...((await ledger.getRun(run.id)) ?? run) };
    if (isFinished(latest)) return latest;
    return closeOut(ledger, latest, { code: "RUN_CANCELLED", message: cancellation().message });
  }
  if (place > 0) return waitForTurn(worker, active, run, place);
  if (broken !== undefined) {
    const { code, message } = broken.error;
    return standStill(worker, active, { code, message, file: broken.file });
  }

  try {
    if (standstill !== undefined) await leaveStandstill(worker, active, run, standstill);
    const finished = await takeTurn(worker, active, run);
    await endStandstill(broker, run.integration);
    return finished;
  } catch (error) {
    if (!isOutage(error) || active.stopping.aborted) throw error;
    const message = `The pushes go on by themselves once Salesforce can be used again. ${error.message}`;
    return standStill(worker, active, { code: error.code, message });
  }
}

/** Throws if the org is still away. One call finds that out, where a load would first gather its pushes. */
async function leaveStandstill(
  { broker, host }: RunWorker,
  active: ActiveJob,
  run: Run,
  { file }: Standstill,
): Promise<void> {
  if (file === undefined && (await wasPushed(broker.ledger, run)))
    await host
      .org()
      .with({ impatient: true, signal: active.stopping })
      .request(PROBE)
      .catch((error: unknown) => {
        if (isOutage(error)) throw error;
      });
  await broker.ledger.saveStandstill(run.integration, undefined);
  if (file === undefined) return;
  // The jobs behind have yet to be read through the mended file. This one follows them, to find them ready.
  await active.line.wakeFollowers();
  await sleepFor(active, 0);
}

async function standStill({ broker }: RunWorker, active: ActiveJob, standstill: Standstill): Promise<never> {
  await beginStandstill(broker, active.line.integration, standstill);
  return sleepFor(active, standstill.code === "LOGIN_FAILED" ? LOGIN_AGAIN_MS : broker.settings.scanMs);
}

async function sleepFor({ job, token }: ActiveJob, ms: number): Promise<never> {
  await job.moveToDelayed(Date.now() + Math.ceil(ms), token);
  throw new DelayedError();
}

/** The job ahead wakes this one. The delay is only a safety net, and grows so that a long line stays cheap. */
async function waitForTurn(
  { broker }: RunWorker,
  { job, token, line }: ActiveJob,
  run: Run,
  place: number,
): Promise<never> {
  await job.moveToDelayed(Date.now() + Math.min(place * 1000, LONGEST_SLEEP_MS), token);
  // A call that came while it was still awake has been lost.
  const [first, latest] = await Promise.all([line.first(), broker.ledger.getRun(run.id)]);
  const isDue = first?.jobId === job.id || latest === undefined || isFinished(latest);
  if (isDue) await job.promote().catch(() => undefined);
  throw new DelayedError();
}
