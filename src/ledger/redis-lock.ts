import { randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import type { Fence } from "./redis-store.js";

// A command is sent again when its answer was lost, so taking one's own lock succeeds.
const TAKE = `
  if (redis.call("GET", KEYS[1]) or ARGV[1]) ~= ARGV[1] then return 0 end
  redis.call("SET", KEYS[1], ARGV[1], "PX", ARGV[2])
  return 1`;
const RENEW = `if redis.call("GET", KEYS[1]) == ARGV[1] then redis.call("PEXPIRE", KEYS[1], ARGV[2]) end`;
const RELEASE = `if redis.call("GET", KEYS[1]) == ARGV[1] then redis.call("DEL", KEYS[1]) end`;
const LOOK_EVERY_MS = 20;

/** Does `work` unless another process holds the lock. A dead holder's lock lapses after `leaseMs`. */
export async function ifUnlocked<T>(
  redis: Redis,
  key: string,
  leaseMs: number,
  work: (fence: Fence) => Promise<T>,
): Promise<{ result: T } | undefined> {
  const value = randomInt(2 ** 47);
  if ((await redis.eval(TAKE, 1, key, value, leaseMs)) === 0) return undefined;
  // This fails only when Redis is being closed, and the lock then lapses by itself.
  const renew = (): void => void redis.eval(RENEW, 1, key, value, leaseMs).catch(() => undefined);
  const renewing = setInterval(renew, leaseMs / 4).unref();
  try {
    return { result: await work({ key, value }) };
  } finally {
    clearInterval(renewing);
    await redis.eval(RELEASE, 1, key, value);
  }
}

/** Waits for the lock. Gives undefined if others have held it for all of `patienceMs`. */
export async function whenUnlocked<T>(
  redis: Redis,
  { key, leaseMs, patienceMs }: { key: string; leaseMs: number; patienceMs: number },
  work: (fence: Fence) => Promise<T>,
): Promise<{ result: T } | undefined> {
  const deadline = Date.now() + patienceMs;
  for (;;) {
    const done = await ifUnlocked(redis, key, leaseMs, work);
    if (done !== undefined || Date.now() > deadline) return done;
    await sleep(LOOK_EVERY_MS);
  }
}
