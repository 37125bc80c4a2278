import { randomUUID } from "node:crypto";
import type { Redis } from "ioredis";

/** Workers, each scored by when its announcement lapses. Times are Redis's, since the workers' clocks may differ. */
const WORKERS_KEY = "loadstone:workers";

const NOW = `
  local time = redis.call("TIME")
  local now = time[1] * 1000 + math.floor(time[2] / 1000)`;
const ANNOUNCE = `${NOW}
  redis.call("ZREMRANGEBYSCORE", KEYS[1], "-inf", now)
  redis.call("ZADD", KEYS[1], now + ARGV[2], ARGV[1])`;
const COUNT = `${NOW}
  return redis.call("ZCOUNT", KEYS[1], now, "+inf")`;

/** Counts as a worker until the returned function is called, or this process is silent for `lockMs`. */
export function announceWorker(redis: Redis, lockMs: number): () => void {
  const id = randomUUID();
  function announce(): void {
    if (redis.status !== "ready") return;
    // If Redis refuses for now, the next announcement makes up for it.
    redis.eval(ANNOUNCE, 1, WORKERS_KEY, id, lockMs).catch(() => undefined);
  }
  announce();
  const announcing = setInterval(announce, lockMs / 3).unref();
  return () => {
    clearInterval(announcing);
    redis.zrem(WORKERS_KEY, id).catch(() => undefined);
  };
}

export async function countAnnouncedWorkers(redis: Redis): Promise<number> {
  return (await redis.eval(COUNT, 1, WORKERS_KEY)) as number;
}
