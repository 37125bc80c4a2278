import { DelayedError, type Job } from "bullmq";
import { closeOut } from "../engine/conduct/close-out.js";
import { conductRun } from "../engine/conduct/conduct.js";
import { approve } from "../engine/guard/approval.js";
import type { Host } from "../engine/host.js";
import { retryOf } from "../engine/intake/retry-rows.js";
import { submitRun } from "../engine/intake/submit.js";
import { cancellation } from "../engine/tasks/watch.js";
import { Workspace } from "../engine/workspace/workspace.js";
import type { Integration } from "../integration/integration.js";
import { Ledger } from "../ledger/ledger.js";
import { FencedOff, redisStore } from "../ledger/redis-store.js";
import { isFinished, newRun, type Run, type RunSummary, summarise } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import { closeIfAbandoned } from "./abandoned.js";
import { approvalJobId } from "./approve.js";
import type { Broker } from "./broker.js";
import { drainBatches, type JobEndings, queueDriver } from "./driver.js";
import { followUp } from "./follow-up.js";
import { toJobError } from "./job-error.js";
import { handBack } from "./job-lock.js";
import { progressOf } from "./job-progress.js";
import { ageOfLatePush } from "./late-push.js";
import { JobOrder } from "./job-order.js";
import { inputsOf, JOB_FORMAT, parseRunJob, type RunJob, runIdOf } from "./run-job.js";

export interface RunWorker {
  broker: Broker;
  host: Host;
  endings: JobEndings;
  /** The integration as its file is now. */
  find: (name: string) => Promise<Integration>;
}

/** A job that has outlived this many workers is taken to be what kills them. */
export const MOST_STALLS = 20;

/** The processor of `loadstone-runs`: it records the run, waits for its turn, and conducts it. */
export async function processRun(
  worker: RunWorker,
  job: Job,
  token: string,
  stopping: AbortSignal,
): Promise<RunSummary | { skipped: string }> {
  const { broker } = worker;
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
    const ahead = await line.ahead(job);
    if (
      data.trigger === "schedule" &&
      (await broker.ledger.getRun(runIdOf(job))) === undefined &&
      (await line.hasFiring(ahead.slice(1)))
    ) {
      await line.leave(job);
      return { skipped: "An earlier scheduled run of this integration is still waiting for its turn." };
    }

    run = await accept(worker, job, data);
    run.sequence ??= await line.sequenceOf(job);
    if (!isFinished(run) && ahead.length > 0) {
      if (!(await broker.ledger.cancelRequested(run.id))) return await waitForTurn(job, token, ahead.length);
      run = await closeOut(broker.ledger, run, { code: "RUN_CANCELLED", message: cancellation().message });
    }
    if (!isFinished(run)) run = await conduct(worker, job, run, stopping);
  } catch (error) {
    if (error instanceof DelayedError) throw error;
    if (stopping.aborted || error instanceof FencedOff) return handBack(job, token);
    throw error instanceof LoadstoneError ? toJobError(error, true) : error;
  }

  await followUp(broker, run, await worker.find(run.integration).catch(() => undefined));
  // A sender may use a job's id again once the job is gone, and must not inherit its place.
  await new JobOrder(broker, run.integration).leave(job);
  if (run.status === "failed" && run.error !== undefined) throw toJobError(run.error, true);
  return summarise(run);
}

/** The job ahead wakes this one. The delay is only a safety net, and grows so that a long line stays cheap. */
async function waitForTurn(job: Job, token: string, place: number): Promise<never> {
  await job.moveToDelayed(Date.now() + Math.min(place * 1000, 60_000), token);
  throw new DelayedError();
}

/** Gives the job's run, recording it first if this is the job's first time here. */
async function accept(worker: RunWorker, job: Job, data: RunJob): Promise<Run> {
  const { ledger } = worker.broker;
  const id = runIdOf(job);
  let run = await ledger.getRun(id);
  if (run?.status === "held" && job.id === approvalJobId(id)) run = await approve(ledger, run);
  if (run === undefined && data.runId !== undefined)
    throw new LoadstoneError("RUN_NOT_FOUND", `Run ${id} is no longer in Redis.`);
  if (run !== undefined && run.integration !== data.integration)
    throw new LoadstoneError("BAD_PAYLOAD", `Run ${id} belongs to ${run.integration}.`);

  if (
    run === undefined ||
    (run.status === "queued" && (await new Workspace(ledger, id).request().get()) === undefined)
  )
    run = await submit(worker, id, data, run);
  if (!isFinished(run)) await ledger.kept(id).put("job", job.id);
  if (data.sources !== undefined && run.status === "queued") {
    run.age = await ageOfLatePush(ledger, job, run);
    if (run.age !== undefined) await ledger.saveRun(run);
  }
  // The rows are in the ledger now, and need not be carried, or kept, by the job as well.
  if (data.runId === undefined && run.status === "queued")
    await job.updateData({ format: JOB_FORMAT, integration: data.integration, runId: id } satisfies RunJob);
  return run;
}

async function submit(
  { broker: { ledger }, find }: RunWorker,
  id: string,
  data: RunJob,
  placeholder: Run | undefined,
): Promise<Run> {
  const trigger = data.retryOf !== undefined ? "retry" : (data.trigger ?? "queue");
  try {
    const integration = await find(data.integration);
    if (data.retryOf !== undefined) {
      const failed = await ledger.getRun(data.retryOf);
      if (failed?.integration !== data.integration)
        throw new LoadstoneError("RUN_NOT_FOUND", `${data.integration} has no run ${data.retryOf} to retry.`);
      return (await submitRun(ledger, integration, { id, trigger, retry: retryOf(failed) })).run;
    }
    const inputs = data.sources && (await inputsOf(integration, data.sources));
    const only = inputs ? [] : unattendedSteps(integration);
    // Reading an inbox here would load its files without archiving them, and so load them twice.
    if (only === undefined)
      throw new LoadstoneError(
        "SOURCE_MISSING",
        `Every step of ${integration.name} waits for pushed rows or an inbox file. Send rows under "sources", or drop a file in the inbox.`,
      );
    return (await submitRun(ledger, integration, { id, trigger, inputs, only })).run;
  } catch (error) {
    // A bad payload is its sender's to hear of. A schedule or a retry has no sender, so it shows as a failed run.
    if (!(error instanceof LoadstoneError) || (trigger === "queue" && placeholder === undefined)) throw error;
    const run = placeholder ?? newRun({ id, trigger, integration: data.integration, file: "" });
    await ledger.addRun(run);
    return closeOut(ledger, run, { code: error.code, message: error.message });
  }
}

/** The steps that can run with no rows handed to them, or undefined if there are none. */
export function unattendedSteps({ steps }: Integration): string[] | undefined {
  const names = steps.filter(({ reader }) => !reader.waitsForRows).map(({ name }) => name);
  return names.length > 0 ? names : undefined;
}

async function conduct(
  { broker, host, endings }: RunWorker,
  job: Job,
  queued: Run,
  stopping: AbortSignal,
): Promise<Run> {
  // From here on, a conductor that was taken for dead can write nothing more for this integration.
  const key = `loadstone:conductor:${queued.integration}`;
  const ledger = new Ledger(redisStore(broker.redis, { key, value: await broker.redis.incr(key) }));
  const current = ledger.state(queued.integration);
  const previous = await current.get<string>("current");
  if (previous !== undefined && previous !== queued.id) await closeIfAbandoned(broker, previous);
  await current.put("current", queued.id);

  const halt = new AbortController();
  const driver = queueDriver(broker, endings, queued.id, halt.signal);
  // A conductor that has been replaced must not take its successor's batches off the queue: the write stops it.
  const drain = (): Promise<void> =>
    current.put("current", queued.id).then(() => drainBatches(broker, queued.id));
  const run = { sequence: queued.sequence, ...((await ledger.getRun(queued.id)) ?? queued) };
  await job.log(`${run.startedAt === undefined ? "Started" : "Took over"} run ${run.id}`);
  const finished = await conductRun(
    { ...host, ledger },
    run,
    { ...driver, drain },
    { signal: stopping, halt, onProgress: progressOf(job) },
  );
  await job.log(`Run ${finished.status}, after ${finished.apiCalls} API calls`);
  return finished;
}
