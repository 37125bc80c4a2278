import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import { type Gate, localGate } from "../salesforce/org.js";

const KEY = "loadstone:org:requests";
const POLL_MS = 15;

// Leases are timed by Redis's clock, the only one that all workers share.
const NOW = `local time = redis.call("TIME") local now = time[1] * 1000 + math.floor(time[2] / 1000)`;
const TAKE = `${NOW}
  redis.call("ZREMRANGEBYSCORE", KEYS[1], "-inf", now)
  if not redis.call("ZSCORE", KEYS[1], ARGV[1]) and redis.call("ZCARD", KEYS[1]) >= tonumber(ARGV[3]) then return 0 end
  redis.call("ZADD", KEYS[1], now + ARGV[2], ARGV[1])
  return 1`;
const RENEW = `${NOW}
  for at = 2, #ARGV do redis.call("ZADD", KEYS[1], "XX", now + ARGV[1], ARGV[at]) end`;

/** One limit on requests in flight, across all workers. A dead worker's places lapse after `leaseMs`. */
export function orgGate(redis: Redis, limit: number, leaseMs: number): Gate {
  const held = new Set<string>();
  // Only as many ask Redis as could get in.
  const local = localGate(limit);
  let renewing: NodeJS.Timeout | undefined;
  // A command that fails here means that Redis is being closed, and a lease lapses by itself.
  const renew = (): void => void redis.eval(RENEW, 1, KEY, leaseMs, ...held).catch(() => undefined);

  return {
    async enter(signal) {
      const leaveLocal = await local.enter(signal);
      const place = randomUUID();
      try {
        while ((await redis.eval(TAKE, 1, KEY, place, leaseMs, limit)) === 0) {
          await sleep(POLL_MS * (0.5 + Math.random()));
          signal?.throwIfAborted();
        }
      } catch (error) {
        leaveLocal();
        throw error;
      }
      held.add(place);
      renewing ??= setInterval(renew, leaseMs / 3).unref();
      return () => {
        if (!held.delete(place)) return;
        redis.zrem(KEY, place).catch(() => undefined);
        leaveLocal();
        if (held.size === 0) renewing = void clearInterval(renewing);
      };
    },
  };
}
