import type { Job } from "bullmq";
import { conductRun } from "../engine/conduct/conduct.js";
import type { Host } from "../engine/host.js";
import { conductPushes, finishOpenLoad, isOutage } from "../engine/pushes/conduct-pushes.js";
import type { KeptDescribes } from "../engine/pushes/kept-describes.js";
import { asPush, wasPushed } from "../engine/pushes/push.js";
import { Ledger } from "../ledger/ledger.js";
import { redisStore } from "../ledger/redis-store.js";
import { isFinished, type Run } from "../ledger/run.js";
import type { Org } from "../salesforce/org.js";
import { closeIfAbandoned } from "./abandoned.js";
import type { Broker } from "./broker.js";
import { drainBatches, type JobEndings, queueDriver } from "./driver.js";
import type { IntegrationFiles } from "./integration-files.js";
import type { JobOrder } from "./job-order.js";
import { progressOf } from "./job-progress.js";
import { WaitingPushes } from "./waiting-pushes.js";

/** After this, pushes wait for the org in the line, where they say why and hold no worker's place. */
const PUSH_PATIENCE_MS = 10_000;

export interface RunWorker {
  broker: Broker;
  host: Host;
  endings: JobEndings;
  files: IntegrationFiles;
  describes: KeptDescribes;
}

/** A job that is first in its integration's line. */
export interface Turn {
  job: Job;
  line: JobOrder;
  stopping: AbortSignal;
}

/** Takes the job's run to its end, and any pushes that are loaded with it. A push throws an outage, and stays open. */
export async function takeTurn(worker: RunWorker, turn: Turn, queued: Run): Promise<Run> {
  const { broker, describes } = worker;
  const { job, line, stopping } = turn;
  // From here on, a conductor that was taken for dead can write nothing more for this integration.
  const key = `loadstone:conductor:${queued.integration}`;
  const ledger = new Ledger(redisStore(broker.redis, { key, value: await broker.redis.incr(key) }));
  const host = { ...worker.host, ledger };
  const org = (): Org => host.org().with({ patienceMs: PUSH_PATIENCE_MS });
  const conductor = { host: { ...host, org }, describes, signal: stopping, onProgress: progressOf(job) };
  const latest = async (): Promise<Run> => ({
    sequence: queued.sequence,
    ...((await ledger.getRun(queued.id)) ?? queued),
  });

  let ended = await finishOpenLoad(conductor, queued.integration);
  let run = await latest();
  if (!isFinished(run)) {
    const state = ledger.state(run.integration);
    const previous = await state.get<string>("current");
    if (previous !== undefined && previous !== run.id) await closeIfAbandoned(broker, previous);
    await state.put("current", run.id);
    await job.log(`${run.startedAt === undefined ? "Started" : "Took over"} run ${run.id}`);

    const push = await asPush(ledger, run);
    if (push === undefined) await conductOnQueue({ ...worker, host }, turn, run);
    else ended = await conductPushes(conductor, push, new WaitingPushes(broker, line));
    run = await latest();
  }
  if (ended.length > 1) await line.wakeFollowers(ended.length - 1);
  await job.log(`Run ${run.status}, after ${run.apiCalls} API calls`);
  return run;
}

async function conductOnQueue(
  { broker, host, endings }: RunWorker,
  { job, stopping }: Turn,
  run: Run,
): Promise<void> {
  const { ledger } = host;
  const halt = new AbortController();
  const driver = queueDriver(broker, endings, run.id, halt.signal);
  // A conductor that has been replaced must not take its successor's batches off the queue: the write stops it.
  async function drain(): Promise<void> {
    await ledger.state(run.integration).put("current", run.id);
    await drainBatches(broker, run.id);
  }
  const leavesOpen = (await wasPushed(ledger, run)) ? isOutage : undefined;
  await conductRun(
    host,
    run,
    { ...driver, drain },
    { signal: stopping, halt, leavesOpen, onProgress: progressOf(job) },
  );
}
