import { Queue } from "bullmq";
import { Redis } from "ioredis";
import type { Logger } from "winston";
import type { Task } from "../engine/task.js";
import type { Environment } from "../integration/settings.js";
import { Ledger } from "../ledger/ledger.js";
import { redisStore } from "../ledger/redis-store.js";
import { LoadstoneError, messageOf } from "../problems/error.js";
import { type QueueSettings, queueSettings } from "./settings.js";

export const RUNS_QUEUE = "loadstone-runs";
export const BATCHES_QUEUE = "loadstone-batches";

/** One process's way to Redis: all that servers, workers and commands share. */
export interface Broker {
  redis: Redis;
  ledger: Ledger;
  runs: Queue;
  batches: Queue<Task>;
  env: Environment;
  settings: QueueSettings;
  log: Logger;
  close(): Promise<void>;
}

/** Fails at once if Redis cannot be reached. After that, commands wait out an outage. */
export async function connectBroker(env: Environment, log: Logger): Promise<Broker> {
  const settings = queueSettings(env);
  const redis = await connectRedis(env, log);
  const runs = new Queue(RUNS_QUEUE, { connection: redis });
  const batches = new Queue<Task>(BATCHES_QUEUE, { connection: redis });
  for (const queue of [runs, batches])
    queue.on("error", (error) => log.debug(`${queue.name}: ${error.message}`));
  return {
    ...{ redis, runs, batches, env, settings, log },
    ledger: new Ledger(redisStore(redis)),
    async close() {
      if (redis.status === "ready") await Promise.all([runs.close(), batches.close()]);
      redis.disconnect();
    },
  };
}

async function connectRedis(env: Environment, log: Logger): Promise<Redis> {
  const url = env.REDIS_URL?.trim() || "redis://127.0.0.1:6379";
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url))
    throw new LoadstoneError(
      "SETTING_INVALID",
      "REDIS_URL must look like redis://host:6379, or rediss://:password@host:6380 for TLS.",
    );
  const { host } = new URL(url);
  let connected = false;
  const redis = new Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => (connected ? Math.min(50 * 2 ** attempt, 2000) : null),
  });

  let trouble: string | undefined;
  redis.on("error", (error: NodeJS.ErrnoException) => {
    if (connected && trouble === undefined) log.warn(`Redis at ${host} is out of reach; work waits for it`);
    trouble = error.code ?? error.message;
  });
  redis.on("ready", () => {
    if (connected && trouble !== undefined) log.info(`Redis at ${host} is back`);
    trouble = undefined;
  });
  try {
    await redis.connect();
  } catch (error) {
    redis.disconnect();
    throw redisUnreachable(redis, trouble ?? messageOf(error));
  }
  connected = true;
  return redis;
}

export function redisUnreachable({ options: { host, port } }: Redis, cause: string): LoadstoneError {
  return new LoadstoneError(
    "REDIS_UNREACHABLE",
    `Redis at ${host}:${port} cannot be used (${cause}). Start it, or correct REDIS_URL.`,
  );
}
