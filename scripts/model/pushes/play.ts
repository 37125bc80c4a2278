import { setTimeout as sleep } from "node:timers/promises";
import { createLog } from "../../../src/engine/log.js";
import { type Integration, loadIntegration } from "../../../src/integration/integration.js";
import type { Outcome } from "../../../src/ledger/outcome.js";
import type { Run } from "../../../src/ledger/run.js";
import { LoadstoneError } from "../../../src/problems/error.js";
import { type Broker, connectBroker } from "../../../src/queue/broker.js";
import { enqueueRetry, enqueueRun, enqueueUndo } from "../../../src/queue/enqueue.js";
import { startWorker } from "../../../src/queue/worker.js";
import { startPrivateRedis } from "../../private-redis.js";
import { Stage } from "../stage.js";
import type { Entry, Series } from "./series.js";

export interface Played {
  /** Each run, row and record, with names in place of Ids, so that two plays can be compared. */
  lines: string[];
  runs: Run[];
}

export type Play = (series: Series, how: "as backlogs" | "one at a time") => Promise<Played>;

const QUICK = { SF_RETRY_SECONDS: "5", SF_SETTLE_SECONDS: "0.01", LOADSTONE_GRACE_SECONDS: "1" };
const LONGEST_BACKLOG_MS = 120_000;

export async function withPlayer<T>(work: (play: Play) => Promise<T>): Promise<T> {
  const [stage, redis] = await Promise.all([Stage.start(), startPrivateRedis()]);
  const env = { ...stage.env, ...QUICK, REDIS_URL: redis.url };
  const broker = await connectBroker(env, createLog(env, "silent"));
  const worker = await startWorker(broker, stage.folder);
  try {
    return await work((series, how) => play(stage, broker, series, how === "as backlogs"));
  } finally {
    await worker.close();
    await broker.close();
    await Promise.all([redis.stop(), stage.close()]);
  }
}

async function play(stage: Stage, broker: Broker, series: Series, together: boolean): Promise<Played> {
  const names = stage.set(series.subject);
  stage.setRefusing(series.refusing);
  const integration = await loadIntegration(stage.file, broker.env);
  let runs: Run[] = [];
  for (const backlog of series.backlogs) {
    const queued: Run[] = [];
    if (together) await broker.runs.pause();
    for (const entry of backlog) {
      const run = await enqueue(broker, integration, entry, runs, queued);
      if (run !== undefined) queued.push(run);
      if (!together) await untilIdle(broker);
    }
    await broker.runs.resume();
    await untilIdle(broker);
    runs = (await Promise.all([...runs, ...queued].map(({ id }) => broker.ledger.getRun(id)))) as Run[];
  }

  const lines: string[] = [];
  for (const [at, run] of runs.entries()) lines.push(...(await linesOf(broker, run, `run ${at + 1}`, names)));
  const named = (line: string): string =>
    line.replace(/\d{8}-\d{6}-\w+|\w{18}/g, (id) => names.get(id) ?? id);
  const records = Object.entries(stage.records()).map((record) => named(JSON.stringify(record)));
  const shown = lines.map((line) => named(line).replaceAll(integration.name, "the integration"));
  return { lines: [...shown, ...records.sort()], runs };
}

/** Undefined where there is nothing to retry or to undo. */
async function enqueue(
  broker: Broker,
  integration: Integration,
  entry: Entry,
  past: Run[],
  queued: Run[],
): Promise<Run | undefined> {
  if (entry.kind === "push") {
    const inputs = Object.fromEntries(Object.entries(entry.rows).map(([step, rows]) => [step, { rows }]));
    return enqueueRun(broker, integration, { trigger: "http", inputs, only: [], dryRun: entry.dryRun });
  }
  // Whether a second request for one run is refused at once or in its turn depends on whether the first has ended.
  const isFree = ({ id }: Run): boolean => queued.every(({ retry, undo }) => (retry ?? undo)?.of !== id);
  const able = past.filter(
    (run) => !run.dryRun && isFree(run) && (entry.kind === "undo" || run.status === "partial"),
  );
  const run = able[entry.pick % able.length];
  if (run === undefined) return undefined;
  return (entry.kind === "retry" ? enqueueRetry(broker, run) : enqueueUndo(broker, run)).catch(
    (error: unknown) => {
      if (error instanceof LoadstoneError) return undefined;
      throw error;
    },
  );
}

async function untilIdle({ runs }: Broker): Promise<void> {
  for (const began = Date.now(); Date.now() - began < LONGEST_BACKLOG_MS; await sleep(5))
    if ((await runs.getJobCountByTypes("waiting", "active", "delayed")) === 0) return;
  throw new Error("The worker did not finish the backlog.");
}

/** Also names the run, and each record after the row that created it. */
async function linesOf(
  { ledger }: Broker,
  run: Run,
  name: string,
  names: Map<string, string>,
): Promise<string[]> {
  names.set(run.id, name);
  const lines = [`${name} (${run.trigger}): ${run.status} ${run.error?.code ?? ""}`];
  for (const step of run.steps.toSorted((a, b) => a.index - b.index)) {
    const outcomes: Outcome[] = [];
    for await (const batch of ledger.outcomes(run.id, step)) outcomes.push(...batch);
    for (const row of outcomes.sort((a, b) => a.number - b.number)) {
      const { number, line, outcome, id, error, mergedInto, change } = row;
      const place = `${name}, ${step.name} row ${number}`;
      if (id !== undefined && !names.has(id)) names.set(id, `the record of ${place}`);
      lines.push(`${place}: ${JSON.stringify({ line, outcome, id, code: error?.code, mergedInto, change })}`);
    }
  }
  return lines;
}
