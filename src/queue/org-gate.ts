import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import { type Caps, IN_FLIGHT } from "../salesforce/connection/caps.js";
import { CAUTIOUS_PLACES, type Gate, localGate, type OrgGate } from "../salesforce/connection/gate.js";

const POLL_MS = 15;

const capKey = (prefix: string, name: string): string => `${prefix}:cap:${name}`;

// Leases are timed by Redis's clock, the only one that all workers share.
const NOW = `local time = redis.call("TIME") local now = time[1] * 1000 + math.floor(time[2] / 1000)`;
const TAKE = `${NOW}
  redis.call("ZREMRANGEBYSCORE", KEYS[1], "-inf", now)
  local places = math.min(tonumber(ARGV[3]), tonumber(redis.call("GET", KEYS[2]) or ARGV[3]))
  if not redis.call("ZSCORE", KEYS[1], ARGV[1]) and redis.call("ZCARD", KEYS[1]) >= places then return 0 end
  redis.call("ZADD", KEYS[1], now + ARGV[2], ARGV[1])
  return 1`;
const RENEW = `${NOW}
  for at = 2, #ARGV do redis.call("ZADD", KEYS[1], "XX", now + ARGV[1], ARGV[at]) end`;
const LOWER = `local before = redis.call("GET", KEYS[1])
  redis.call("SET", KEYS[1], math.min(tonumber(ARGV[1]), tonumber(before or ARGV[1])), "PX", ARGV[2])
  return before`;
const RAISE = `local before = redis.call("GET", KEYS[1])
  if before then redis.call("SET", KEYS[1], math.max(tonumber(ARGV[1]), tonumber(before)), "PX", ARGV[2]) end
  return before`;

/**
 * One limit on requests in flight, across all workers. A dead worker's places lapse after `leaseMs`.
 * An org that is only read has a gate of its own, named by `otherOrg`.
 */
export function orgGate(redis: Redis, limit: number, leaseMs: number, otherOrg?: string): OrgGate {
  const prefix = otherOrg === undefined ? "loadstone:org" : `loadstone:source-org:${otherOrg}`;
  return {
    ...leasingGate(redis, prefix, "requests", limit, leaseMs),
    firstWrites: leasingGate(redis, prefix, "first-writes", CAUTIOUS_PLACES, leaseMs),
    caps: redisCaps(redis, prefix),
  };
}

function redisCaps(redis: Redis, prefix: string): Caps {
  const asCap = (stored: unknown): number | undefined => (stored === null ? undefined : Number(stored));
  return {
    read: (name) => redis.get(capKey(prefix, name)).then(asCap),
    lower: (name, value, lastsMs) => redis.eval(LOWER, 1, capKey(prefix, name), value, lastsMs).then(asCap),
    raise: (name, value, lastsMs) => redis.eval(RAISE, 1, capKey(prefix, name), value, lastsMs).then(asCap),
  };
}

function leasingGate(redis: Redis, prefix: string, name: string, limit: number, leaseMs: number): Gate {
  const key = `${prefix}:${name}`;
  const held = new Set<string>();
  // Only as many ask Redis as could get in.
  const local = localGate(limit);
  let renewing: NodeJS.Timeout | undefined;

  function renew(): void {
    // A command that fails here means that Redis is being closed, and a lease lapses by itself.
    redis.eval(RENEW, 1, key, leaseMs, ...held).catch(() => undefined);
  }

  return {
    async enter(signal) {
      const leaveLocal = await local.enter(signal);
      const place = randomUUID();
      try {
        while ((await redis.eval(TAKE, 2, key, capKey(prefix, IN_FLIGHT), place, leaseMs, limit)) === 0) {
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
        redis.zrem(key, place).catch(() => undefined);
        leaveLocal();
        if (held.size > 0) return;
        clearInterval(renewing);
        renewing = undefined;
      };
    },
  };
}
