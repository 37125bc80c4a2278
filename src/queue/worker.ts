import { setMaxListeners } from "node:events";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { type Job, QueueEvents, Worker } from "bullmq";
import type { Host } from "../engine/host.js";
import { KeptDescribes } from "../engine/pushes/kept-describes.js";
import type { Task } from "../engine/task.js";
import { catchUpAll } from "../failures/catch-up.js";
import { findIntegration } from "../integration/folder.js";
import type { Integration } from "../integration/integration.js";
import { messageOf } from "../problems/error.js";
import { orgKey } from "../salesforce/identity.js";
import { closeIfAbandoned } from "./abandoned.js";
import { BATCHES_QUEUE, type Broker, redisUnreachable, RUNS_QUEUE } from "./broker.js";
import { JobEndings } from "./driver.js";
import { IntegrationFiles } from "./integration-files.js";
import { keepingLock } from "./job-lock.js";
import { JobOrder } from "./job-order.js";
import { announceWorker } from "./presence.js";
import { batchProcessor } from "./process-batch.js";
import { MOST_STALLS, processRun } from "./process-run.js";
import { applyRetention } from "./retention.js";
import { alertIfOver } from "./run-alerts.js";
import { runIdOf } from "./run-job.js";
import { sharedOrg, sharedSourceOrgs } from "./shared-org.js";

/** Conducting is mostly waiting, and each integration has one run at a time. */
const RUNS_PER_WORKER = 8;
/** After the grace period, how long requests on the wire get to come back. */
const HAND_BACK_MS = 5000;
const TIDY_EVERY_MS = 600_000;
const KEEP_JOBS = { age: 7 * 86_400, count: 1000 };
const MOST_KEPT_RESULTS = 100_000;

export interface RunningWorker {
  /**
   * Hands runs back at once. Batches in hand get the grace period to finish, and are then handed back too.
   * It does not wait for a Redis that is away or a request that hangs, so end the process afterwards.
   */
  close(): Promise<void>;
}

/** Conducts runs and works on batches, for the integrations in `dir`. The broker stays the caller's to close. */
export async function startWorker(broker: Broker, dir: string): Promise<RunningWorker> {
  const { redis, log, settings } = broker;
  const files = new IntegrationFiles(broker, dir);
  const folder = await files.read();
  for (const { file, message } of folder.broken) log.error(`${file} cannot be used. ${message}`);
  const host = workerHost(broker, dir, files, folder.integrations);
  // Missing credentials should stop the worker now, and not each of its runs later.
  if (folder.integrations.some(({ steps }) => steps.some(({ object }) => object !== undefined))) host.org();

  const stopRuns = new AbortController();
  const stopBatches = new AbortController();
  setMaxListeners(0, stopRuns.signal, stopBatches.signal);
  const events = new QueueEvents(BATCHES_QUEUE, { connection: redis });
  const runWorker = { broker, host, files, describes: new KeptDescribes(), endings: new JobEndings(events) };
  const common = {
    connection: redis,
    // Bull Board shows it on each job.
    name: `${hostname()}-${process.pid}`.replace(/[^\w.-]/g, "_"),
    lockDuration: settings.lockMs,
    // A job is taken over at the first look after its lock has lapsed.
    stalledInterval: Math.ceil(settings.lockMs / 10),
    maxStalledCount: MOST_STALLS,
    skipLockRenewal: true,
    runRetryDelay: 1000,
  };
  const batches = new Worker<Task>(
    BATCHES_QUEUE,
    keepingLock(settings.lockMs, stopBatches.signal, batchProcessor(host)),
    {
      ...common,
      concurrency: settings.jobsPerWorker,
    },
  );
  const runs = new Worker(
    RUNS_QUEUE,
    keepingLock(settings.lockMs, stopRuns.signal, (...held) => processRun(runWorker, ...held)),
    {
      ...common,
      concurrency: RUNS_PER_WORKER,
      removeOnComplete:
        settings.keepPushMs > 0
          ? { age: Math.ceil(settings.keepPushMs / 1000), count: MOST_KEPT_RESULTS }
          : KEEP_JOBS,
      removeOnFail: KEEP_JOBS,
    },
  );

  const chores = new Set<Promise<void>>();
  function inBackground(chore: Promise<void>): void {
    const tracked = chore
      .catch((error: unknown) => void log.warn(messageOf(error)))
      .finally(() => chores.delete(tracked));
    chores.add(tracked);
  }
  // The broker reports an outage once. BullMQ would report it for every connection and attempt.
  const onError = (error: Error): void =>
    void log.log(redis.status === "ready" ? "warn" : "debug", `queue: ${error.message}`);
  events.on("error", onError);
  batches.on("error", onError).on("failed", (job, error) =>
    log.warn(`batch failed: ${error.message}`, {
      run: job?.data.runId,
      step: job?.data.stepName,
      batch: job?.data.batches.map((batch) => batch + 1).join(),
    }),
  );
  runs.on("error", onError).on("completed", (job) => inBackground(afterJob(broker, job)));
  runs.on("failed", (job, error) => {
    log.error(`run failed: ${error.message}`, { run: job && runIdOf(job) });
    if (job !== undefined) inBackground(afterJob(broker, job));
  });

  // BullMQ never mends a connection that failed as it was first made.
  await Promise.all([events, batches, runs].map((part) => part.waitUntilReady())).catch((error: unknown) => {
    for (const stop of [stopRuns, stopBatches]) stop.abort(error);
    void Promise.allSettled([events.close(), batches.close(true), runs.close(true)]);
    throw redisUnreachable(redis, messageOf(error));
  });
  inBackground(tidy(broker));
  const tidying = setInterval(() => inBackground(tidy(broker)), TIDY_EVERY_MS);
  const leave = announceWorker(redis, settings.lockMs);
  log.info("worker ready", { integrations: folder.integrations.map(({ name }) => name) });
  return {
    async close() {
      leave();
      clearInterval(tidying);
      const closed = Promise.all([runs.close(), batches.close()]).then(() =>
        Promise.all([events.close(), ...chores]),
      );
      stopRuns.abort(new Error("The worker is stopping."));
      const grace = setTimeout(() => stopBatches.abort(stopRuns.signal.reason), settings.graceMs);
      const waited = new AbortController();
      const late = sleep(settings.graceMs + HAND_BACK_MS, "late", { signal: waited.signal });
      const ending = await Promise.race([closed, late]).finally(() => (clearTimeout(grace), waited.abort()));
      if (ending === "late") log.warn("stopping with work in hand; it is taken over when its locks lapse");
    },
  };
}

function workerHost(broker: Broker, dir: string, files: IntegrationFiles, known: Integration[]): Host {
  const paths = new Map(known.map(({ name, file }) => [name, file]));
  const { ledger, env, log } = broker;
  return {
    ...{ ledger, env, log },
    orgName: orgKey(env),
    contested: true,
    // When a worker dies, another takes its run over.
    isConducted: () => Promise.resolve(true),
    org: sharedOrg(broker),
    sourceOrg: sharedSourceOrgs(broker, dir),
    // A run has its own copy of the mapping, so it goes on even if the file has been broken or removed since.
    async locate({ integration, file: submittedAs, createdAt }) {
      const folder = await files.read(createdAt);
      for (const { name, file } of folder.integrations) paths.set(name, file);
      const broken = folder.broken.find(({ file }) => file === submittedAs)?.file;
      return paths.get(integration) ?? broken ?? findIntegration(folder, integration).file;
    },
  };
}

async function afterJob(broker: Broker, job: Job): Promise<void> {
  const { integration } = (job.data ?? {}) as { integration?: unknown };
  await closeIfAbandoned(broker, runIdOf(job));
  if (typeof integration === "string") await new JobOrder(broker, integration).wakeNext();
}

/** For what no run's end will see to: runs that lost their jobs, and integrations that no longer run. */
async function tidy(broker: Broker): Promise<void> {
  const entries = await broker.ledger.listRunIds();
  for (const { id } of entries) await closeIfAbandoned(broker, id);
  const integrations = new Set(entries.map((entry) => entry.integration));
  for (const integration of integrations) await new JobOrder(broker, integration).wakeNext();
  await catchUpAll(broker, { thorough: true });
  for (const integration of integrations) {
    await alertIfOver(broker, integration);
    await applyRetention(broker, integration);
  }
}
