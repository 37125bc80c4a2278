import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import type { TokenStore } from "../salesforce/org.js";
import { ifUnlocked } from "../ledger/redis-lock.js";

const KEY = "loadstone:org:token";

/** A rotated refresh token voids the one before it, so workers log in one at a time and share the newest. */
export function redisTokenStore(redis: Redis, leaseMs = 30_000): TokenStore {
  return {
    load: async () => (await redis.get(KEY)) ?? undefined,
    save: async (sealed) => void (await redis.set(KEY, sealed)),
    async exclusively(work) {
      for (;;) {
        const done = await ifUnlocked(redis, `${KEY}:lock`, leaseMs, work);
        if (done !== undefined) return done.result;
        await sleep(50);
      }
    },
  };
}
