import { createHash, randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import { Ledger } from "../../ledger/ledger.js";
import { type Fence, FencedOff, redisStore } from "../../ledger/redis-store.js";
import { newRunId } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Broker } from "../../queue/broker.js";
import { Refusal } from "../refusal.js";
import type { Payload } from "./payload.js";

/** An Idempotency-Key, and what was asked under it. */
export interface Claim {
  redisKey: string;
  fingerprint: string;
}

interface Reservation {
  format: 1;
  fingerprint: string;
  runId: string;
  /** Once this is set the run is never queued again, even after retention has removed it. */
  queued: boolean;
}

const LONGEST_KEY = 255;
const LONGEST_LEASE_MS = 10_000;

const IF_HELD = `
  if redis.call("GET", KEYS[1]) ~= ARGV[1] then return false end
  return redis.call(ARGV[2], KEYS[2], unpack(ARGV, 3))`;

const digest = (words: string[], bytes: Buffer | string = ""): string =>
  createHash("sha256").update(JSON.stringify(words)).update(bytes).digest("hex");

const inProgress = (): Refusal =>
  new Refusal(
    503,
    "IDEMPOTENCY_KEY_BUSY",
    "Another request with this Idempotency-Key is still being read. Send this one again in a few seconds.",
  );

export function claimOf(integration: string, key: string, { steps, body }: Payload): Claim {
  if (key === "" || key.length > LONGEST_KEY)
    throw new LoadstoneError("BAD_PAYLOAD", `An Idempotency-Key has 1 to ${LONGEST_KEY} characters.`);
  return {
    redisKey: `loadstone:idempotency:${digest([integration, key])}`,
    fingerprint: digest(steps.map((name) => name.toLowerCase()).sort(), body),
  };
}

/**
 * Queues one run for a key, however many servers are asked. The run's id is reserved first, so a
 * request that follows a crash finishes the same run. Only the holder of the key's lease can write.
 */
export async function enqueueOnce(
  broker: Broker,
  { redisKey, fingerprint }: Claim,
  keepMs: number,
  enqueue: (broker: Broker, runId: string) => Promise<unknown>,
): Promise<{ runId: string; replayed: boolean }> {
  const { redis } = broker;
  const leaseMs = Math.min(broker.settings.lockMs, LONGEST_LEASE_MS);
  const lease = await takeLease(redis, `${redisKey}:lease`, leaseMs);
  const ifHeld = (command: string, key: string, ...values: (string | number)[]): Promise<unknown> =>
    redis.eval(IF_HELD, 2, lease.key, key, lease.value, command, ...values);
  const save = (reservation: Reservation): Promise<unknown> =>
    ifHeld("SET", redisKey, JSON.stringify(reservation), "PX", keepMs);
  // A renewal that fails needs no handling: without the lease, the next write is refused.
  const renewing = setInterval(() => void ifHeld("PEXPIRE", lease.key, leaseMs).catch(() => 0), leaseMs / 4);

  try {
    const earlier = JSON.parse((await redis.get(redisKey)) ?? "null") as Reservation | null;
    if (earlier !== null && earlier.fingerprint !== fingerprint)
      throw new Refusal(
        422,
        "IDEMPOTENCY_KEY_REUSED",
        `This Idempotency-Key belongs to run ${earlier.runId}, which had another body or other steps. Give each import a key of its own.`,
      );
    if (earlier?.queued) return { runId: earlier.runId, replayed: true };

    const reservation = earlier ?? { format: 1, fingerprint, runId: newRunId(), queued: false };
    const { runId } = reservation;
    if ((await save(reservation)) === null) throw new FencedOff();
    try {
      await enqueue({ ...broker, ledger: new Ledger(redisStore(redis, lease)) }, runId);
    } catch (error) {
      // Nothing was queued, so the corrected body may come under the same key.
      if ((await broker.ledger.getRun(runId)) === undefined) await ifHeld("DEL", redisKey);
      throw error;
    }
    if ((await save({ ...reservation, queued: true })) === null) throw new FencedOff();
    return { runId, replayed: false };
  } catch (error) {
    throw error instanceof FencedOff ? inProgress() : error;
  } finally {
    clearInterval(renewing);
    await ifHeld("DEL", lease.key);
  }
}

/** Waits long enough for the lease of a server that has died to run out. */
async function takeLease(redis: Redis, key: string, leaseMs: number): Promise<Fence> {
  const value = randomInt(2 ** 47);
  const deadline = Date.now() + 2 * leaseMs;
  while ((await redis.set(key, value, "PX", leaseMs, "NX")) === null) {
    if (Date.now() > deadline) throw inProgress();
    await sleep(randomInt(10, 50));
  }
  return { key, value };
}
