import type { Redis } from "ioredis";
import type { Usage } from "../salesforce/connection/allowance.js";

const KEY = "loadstone:org:usage";
/** The allowance counts the last 24 hours, so an older reading says nothing. */
const LASTS_SECONDS = 86_400;

/** The org's daily API allowance as a worker last heard of it. Showing it costs no API call. */
export interface UsageReading extends Usage {
  at: number;
}

export function noteUsage(redis: Redis, usage: Usage): void {
  if (redis.status !== "ready") return;
  const stored = JSON.stringify({ format: 1, ...usage, at: Date.now() });
  // If Redis refuses for now, the org's next answer makes up for it.
  redis.set(KEY, stored, "EX", LASTS_SECONDS).catch(() => undefined);
}

export async function readUsage(redis: Redis): Promise<UsageReading | undefined> {
  const stored = await redis.get(KEY);
  if (stored === null) return undefined;
  const { used, limit, reserve, at } = JSON.parse(stored) as UsageReading;
  return { used, limit, reserve, at };
}
