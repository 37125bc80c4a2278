import { createHash, randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Ledger } from "../../ledger/ledger.js";
import { type Fence, FencedOff, redisStore } from "../../ledger/redis-store.js";
import { newRunId } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Broker } from "../../queue/broker.js";
import { ifUnlocked } from "../../ledger/redis-lock.js";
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

type Enqueue = (broker: Broker, runId: string) => Promise<unknown>;

interface Queued {
  runId: string;
  replayed: boolean;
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

/** Queues one run for a key, however many servers are asked at once. */
export async function enqueueOnce(
  broker: Broker,
  claim: Claim,
  keepMs: number,
  enqueue: Enqueue,
): Promise<Queued> {
  const leaseMs = Math.min(broker.settings.lockMs, LONGEST_LEASE_MS);
  // Long enough for the lock of a server that has died to lapse.
  const deadline = Date.now() + 2 * leaseMs;
  while (Date.now() < deadline) {
    const done = await ifUnlocked(broker.redis, `${claim.redisKey}:lock`, leaseMs, (lock) =>
      reserveAndEnqueue(broker, claim, keepMs, enqueue, lock),
    ).catch((error: unknown) => {
      if (!(error instanceof FencedOff)) throw error;
    });
    if (done) return done.result;
    await sleep(randomInt(10, 50));
  }
  throw inProgress();
}

/**
 * The run's id is reserved first, so a request that follows a crash finishes the same run. Writes are
 * fenced, so a server that was only taken for dead cannot undo what its successor has queued.
 */
async function reserveAndEnqueue(
  broker: Broker,
  { redisKey, fingerprint }: Claim,
  keepMs: number,
  enqueue: Enqueue,
  lock: Fence,
): Promise<Queued> {
  const { redis, ledger } = broker;
  async function change(command: string, ...values: (string | number)[]): Promise<void> {
    if ((await redis.eval(IF_HELD, 2, lock.key, redisKey, lock.value, command, ...values)) === null)
      throw new FencedOff();
  }

  const earlier = JSON.parse((await redis.get(redisKey)) ?? "null") as Reservation | null;
  if (earlier !== null && earlier.fingerprint !== fingerprint)
    throw new Refusal(
      422,
      "IDEMPOTENCY_KEY_REUSED",
      `This Idempotency-Key belongs to run ${earlier.runId}, which had another body or other steps. Give each import a key of its own.`,
    );
  if (earlier?.queued) return { runId: earlier.runId, replayed: true };

  const reservation: Reservation = earlier ?? { format: 1, fingerprint, runId: newRunId(), queued: false };
  const { runId } = reservation;
  await change("SET", JSON.stringify(reservation), "PX", keepMs);
  try {
    await enqueue({ ...broker, ledger: new Ledger(redisStore(redis, lock)) }, runId);
  } catch (error) {
    // Nothing was queued, so the corrected body may come under the same key.
    if ((await ledger.getRun(runId)) === undefined) await change("DEL");
    throw error;
  }
  await change("SET", JSON.stringify({ ...reservation, queued: true }), "PX", keepMs);
  return { runId, replayed: false };
}
