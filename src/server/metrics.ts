import type { FastifyInstance } from "fastify";
import { Counter, Gauge, Registry } from "prom-client";
import type { Broker } from "../queue/broker.js";
import { TOTALS_KEY } from "../queue/follow-up.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { JobOrder } from "../queue/job-order.js";
import { schedulePauses } from "../queue/schedule-pause.js";
import { readActivity } from "./activity.js";
import { readHealth } from "./health.js";

const ENDINGS = ["succeeded", "partial", "failed", "cancelled", "held"];

/** Every figure is read from Redis at each scrape, so all servers give the same and a restart loses none. */
export function addMetrics(app: FastifyInstance, broker: Broker, files: IntegrationFiles): void {
  app.get("/metrics", async (_request, reply) => {
    const registry = new Registry();
    for (const add of [addTotals, addQueues, addIntegrations, addPauses]) await add(registry, broker);
    const help = "1 for each integration file that cannot be used.";
    const broken = new Gauge(metric(registry, "integration_file_broken", help, "file"));
    for (const file of await files.brokenFiles()) broken.labels(file).set(1);
    await addOpenFailures(registry, broker, files);
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}

function metric(
  registry: Registry,
  name: string,
  help: string,
  ...labelNames: string[]
): { name: string; help: string; labelNames: string[]; registers: Registry[] } {
  return { name: `loadstone_${name}`, help, labelNames, registers: [registry] };
}

async function addTotals(registry: Registry, { redis }: Broker): Promise<void> {
  const counters: Record<string, Counter> = {
    runs: new Counter(metric(registry, "runs_total", "Finished runs.", "integration", "status")),
    rows: new Counter(
      metric(registry, "rows_total", "Rows of finished runs.", "integration", "step", "outcome"),
    ),
    apiCalls: new Counter(
      metric(registry, "api_calls_total", "Salesforce API calls of finished runs.", "integration"),
    ),
  };
  for (const [field, total] of Object.entries(await redis.hgetall(TOTALS_KEY))) {
    const [kind = "", ...labels] = JSON.parse(field) as string[];
    counters[kind]?.labels(...labels).inc(Number(total));
    // increase() misses the first failed run unless its series was there before, at 0.
    if (kind === "runs") for (const ending of ENDINGS) counters.runs?.labels(labels[0] ?? "", ending).inc(0);
  }
}

async function addOpenFailures(registry: Registry, broker: Broker, files: IntegrationFiles): Promise<void> {
  const gauge = (name: string, help: string): Gauge => new Gauge(metric(registry, name, help, "integration"));
  const open = gauge("open_failures", "Rows that are still not loaded.");
  const failedRuns = gauge("open_failed_runs", "Runs that failed as a whole, and have not been made up for.");
  const attention = gauge("needs_attention", "1 with an open failure, a held run or a broken file.");
  for (const [name, health] of await readHealth(broker, files)) {
    open.labels(name).set(health.openFailures);
    failedRuns.labels(name).set(health.failedRuns);
    attention.labels(name).set(Number(health.state !== "well"));
  }
}

async function addPauses(registry: Registry, broker: Broker): Promise<void> {
  const help = "1 for each integration whose schedule is paused.";
  const paused = new Gauge(metric(registry, "schedule_paused", help, "integration"));
  for (const name of (await schedulePauses(broker)).keys()) paused.labels(name).set(1);
}

async function addQueues(registry: Registry, { runs, batches }: Broker): Promise<void> {
  const jobs = new Gauge(metric(registry, "queue_jobs", "Jobs in each queue.", "queue", "state"));
  const paused = new Gauge(metric(registry, "queue_paused", "1 while a queue is paused by hand.", "queue"));
  for (const queue of [runs, batches]) {
    const counts = await queue.getJobCounts("waiting", "prioritized", "active", "delayed", "failed");
    for (const [state, count] of Object.entries(counts)) jobs.labels(queue.name, state).set(count);
    paused.labels(queue.name).set(Number(await queue.isPaused()));
  }
  new Gauge(metric(registry, "workers", "Connected workers.")).set(await runs.getWorkersCount());
}

async function addIntegrations(registry: Registry, broker: Broker): Promise<void> {
  const { ledger } = broker;
  const gauge = (name: string, help: string, ...labels: string[]): Gauge =>
    new Gauge(metric(registry, name, help, "integration", ...labels));
  const queued = gauge("runs_queued", "Runs waiting for their turn.");
  const paused = gauge("run_paused", "1 while a run waits for API allowance, or for the org.");
  const held = gauge("runs_held", "Runs that wait to be approved or cancelled.");
  const waiting = gauge("pushes_waiting", "Runs that wait for the org or for a broken file.", "code");
  const finished = gauge("last_run_timestamp_seconds", "When the last run finished.");
  const duration = gauge("last_run_duration_seconds", "How long the last run took.");
  const status = gauge("last_run_status", "1 for the status of the last run.", "status");

  for (const [name, activity] of await readActivity(ledger)) {
    const { current, last } = activity;
    queued.labels(name).set(activity.queued);
    held.labels(name).set(activity.held);
    paused.labels(name).set(Number(current?.status === "paused"));
    const standstill = current && (await ledger.standstill(name));
    if (standstill) waiting.labels(name, standstill.code).set(await new JobOrder(broker, name).length());
    if (last?.finishedAt === undefined) continue;
    finished.labels(name).set(last.finishedAt / 1000);
    duration.labels(name).set((last.finishedAt - (last.startedAt ?? last.finishedAt)) / 1000);
    for (const ending of ENDINGS) status.labels(name, ending).set(Number(last.status === ending));
  }
}
