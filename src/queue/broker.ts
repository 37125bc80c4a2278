import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import type { Logger } from "winston";
import type { Task } from "../engine/task.js";
import type { Environment } from "../integration/settings.js";
import { Ledger } from "../ledger/ledger.js";
import { redisStore } from "../ledger/redis-store.js";
import { countAnnouncedWorkers } from "./presence.js";
import { connectRedis } from "./redis-connection.js";
import { type QueueSettings, queueSettings } from "./settings.js";

export { redisUnreachable } from "./redis-unreachable.js";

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

/** BullMQ counts workers by CLIENT LIST, which hosted Redis often forbids. */
class RunsQueue extends Queue {
  constructor(private readonly redis: Redis) {
    super(RUNS_QUEUE, { connection: redis });
  }

  override async getWorkersCount(): Promise<number> {
    const listed = await this.getWorkers().catch(() => undefined);
    // Where the command has been removed, BullMQ gives a placeholder that has no address.
    if (listed?.every((client) => "addr" in client)) return listed.length;
    return countAnnouncedWorkers(this.redis);
  }
}

/** Fails at once if Redis cannot be reached. After that, commands wait out an outage. */
export async function connectBroker(env: Environment, log: Logger): Promise<Broker> {
  const settings = queueSettings(env);
  const redis = await connectRedis(env, log);
  const runs = new RunsQueue(redis);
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
