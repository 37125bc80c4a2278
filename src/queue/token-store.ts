import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import type { TokenStore } from "../salesforce/org.js";

const KEY = "loadstone:org:token";
const LOCK = `${KEY}:lock`;
/** Longer than a login may take. */
const LOCK_MS = 45_000;
const RELEASE = `if redis.call("GET", KEYS[1]) == ARGV[1] then redis.call("DEL", KEYS[1]) end`;

/** A rotated refresh token voids the one before it, so workers log in one at a time and share the newest. */
export function redisTokenStore(redis: Redis): TokenStore {
  return {
    load: async () => (await redis.get(KEY)) ?? undefined,
    save: async (sealed) => void (await redis.set(KEY, sealed)),
    async exclusively(work) {
      const holder = randomUUID();
      while ((await redis.set(LOCK, holder, "PX", LOCK_MS, "NX")) === null) await sleep(50);
      try {
        return await work();
      } finally {
        await redis.eval(RELEASE, 1, LOCK, holder);
      }
    },
  };
}
