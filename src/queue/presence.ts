import { randomUUID } from "node:crypto";
import type { Redis } from "ioredis";

/** Workers, each scored by when its announcement lapses. Times are Redis's, since the workers' clocks may differ. */
const WORKERS_KEY = "loadstone:workers";
/** Likewise for servers and workers, each named by an id, a space and its org. */
const SERVICES_KEY = "loadstone:org:services";

const NOW = `
  local time = redis.call("TIME")
  local now = time[1] * 1000 + math.floor(time[2] / 1000)`;
const ANNOUNCE = `${NOW}
  redis.call("ZREMRANGEBYSCORE", KEYS[1], "-inf", now)
  redis.call("ZADD", KEYS[1], now + ARGV[2], ARGV[1])`;
const PRESENT = `${NOW}
  return redis.call("ZRANGEBYSCORE", KEYS[1], now, "+inf")`;

/** Counts as a worker until the returned function is called, or this process is silent for `lockMs`. */
export function announceWorker(redis: Redis, lockMs: number): () => void {
  return keepAnnouncing(redis, WORKERS_KEY, randomUUID(), lockMs);
}

/** Counts as a service of this org, for as long as a worker would. */
export function announceService(redis: Redis, org: string, lockMs: number): () => void {
  return keepAnnouncing(redis, SERVICES_KEY, `${randomUUID()} ${org}`, lockMs);
}

export async function countAnnouncedWorkers(redis: Redis): Promise<number> {
  return (await present(redis, WORKERS_KEY)).length;
}

export async function orgsOfServices(redis: Redis): Promise<string[]> {
  return (await present(redis, SERVICES_KEY)).map((member) => member.slice(member.indexOf(" ") + 1));
}

function keepAnnouncing(redis: Redis, key: string, member: string, lockMs: number): () => void {
  function announce(): void {
    if (redis.status !== "ready") return;
    // If Redis refuses for now, the next announcement makes up for it.
    redis.eval(ANNOUNCE, 1, key, member, lockMs).catch(() => undefined);
  }
  announce();
  const announcing = setInterval(announce, lockMs / 3).unref();
  return () => {
    clearInterval(announcing);
    redis.zrem(key, member).catch(() => undefined);
  };
}

async function present(redis: Redis, key: string): Promise<string[]> {
  return (await redis.eval(PRESENT, 1, key)) as string[];
}
