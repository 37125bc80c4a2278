import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createLog } from "../../src/engine/log.js";
import { type Setup, startLocalOrg } from "../../src/local-org/index.js";
import { connectBroker } from "../../src/queue/broker.js";
import { startPrivateRedis } from "../private-redis.js";
import { spawnWorker, type WorkerProcess } from "../worker-process.js";
import type { Scene } from "./faults.js";

const WORKERS = 3;
const REFUSED = /Redis at \S+ cannot be used/;

export interface Cluster extends Scene {
  /** Says that the work has ended, so that no further blow is dealt. */
  end(): void;
  /** A line for each worker that died with no blow. */
  deaths(): string[];
}

export interface Ground {
  /** Has the integration, and gets the workers' log. */
  folder: string;
  setup: Setup;
  seed: number;
  settings: Record<string, string>;
}

/** Runs `work` with a local org, a Redis that keeps its data, and worker processes that are ready. */
export async function withCluster<T>(ground: Ground, work: (cluster: Cluster) => Promise<T>): Promise<T> {
  const { folder, setup, seed, settings } = ground;
  const org = await startLocalOrg({ setup, seed, latencyMs: 20 });
  const redis = await startPrivateRedis({ persistent: true });
  const env = { ...org.env, ...settings, REDIS_URL: redis.url };
  const broker = await connectBroker(env, createLog({}, "silent"));
  const everyWorker: WorkerProcess[] = [];
  const workers: WorkerProcess[] = [];
  let over = false;
  function end(): void {
    over = true;
  }
  function startWorker(place: number): void {
    const worker = spawnWorker(folder, env);
    workers[place] = worker;
    everyWorker.push(worker);
    // A worker refuses to start while Redis is away. Its supervisor, such as Docker, then starts it again.
    worker.ready().catch(() => {
      if (!over && workers[place] === worker && REFUSED.test(worker.log())) startWorker(place);
    });
  }
  const deaths = (): string[] =>
    workers
      .filter(({ isAlive, log }) => !isAlive() && !REFUSED.test(log()))
      .map(({ pid }) => `worker ${pid} died by itself`);
  try {
    for (let place = 0; place < WORKERS; place++) startWorker(place);
    await Promise.all(workers.map((worker) => worker.ready()));
    return await work({ org, redis, broker, workers, startWorker, end, deaths, isOver: () => over });
  } finally {
    end();
    await Promise.all(everyWorker.map((worker) => worker.stop("SIGKILL")));
    const log = everyWorker.flatMap(({ pid, log }) =>
      log()
        .split("\n")
        .map((line) => `${line} pid=${pid}`),
    );
    await writeFile(join(folder, "workers.log"), log.sort().join("\n"));
    await broker.close();
    await Promise.all([redis.stop(), org.close()]);
  }
}
