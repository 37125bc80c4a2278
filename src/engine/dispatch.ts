import type { Step } from "../integration/integration.js";
import { BATCHES_PER_PREPARE, type BatchResult, type Task } from "./task.js";
import type { PlannedBatch } from "./workspace.js";

/** With `api: auto`: REST would take 25 calls here, and a Bulk job takes about 7. */
export const BULK_FROM = 5000;
/** A job's writes are held in memory while it runs. */
export const BULK_JOB_WRITES = 60_000;
export const BULK_JOBS_PER_PROCESS = 2;
const BULK_JOB_CHARACTERS = 40_000_000;

export interface Dispatcher {
  /** Runs a task to its end. */
  perform: (kind: Task["kind"], batches: number[]) => Promise<BatchResult[]>;
  /** Tasks of each kind that one step may have open. This is the backpressure on the queue. */
  window: Record<Task["kind"], number>;
}

/**
 * Takes one wave of batches through prepare and send, overlapping the two. Which batches share a
 * task depends only on the stored results, so a conductor that takes over asks for the same tasks.
 */
export async function dispatchWave(
  step: Step,
  plan: PlannedBatch[],
  wave: number[],
  { perform, window }: Dispatcher,
): Promise<void> {
  // One task at a time is what keeps a step's own limit across workers.
  const alone = step.concurrency !== undefined;
  const prepares: Promise<BatchResult[]>[] = [];
  const sends = new Map<number, Promise<unknown>>();
  const open = new Set<Promise<unknown>>();

  async function send(kind: "send" | "bulk", batches: number[]): Promise<void> {
    const [first = 0] = batches;
    while (open.size >= window[kind]) await Promise.race(open);
    const before = plan[first]?.follows ? sends.get(first - 1) : undefined;
    const task: Promise<unknown> = (before ?? Promise.resolve())
      .then(() => perform(kind, batches))
      .then(() => open.delete(task));
    task.catch(() => undefined);
    open.add(task);
    for (const batch of batches) sends.set(batch, task);
    if (alone) await task;
  }

  const toFile = step.target !== undefined && "file" in step.target;
  const held = { batches: [] as number[], writes: 0, bytes: 0 };
  async function sendHeld(): Promise<void> {
    const batches = held.batches.splice(0);
    const byBulk = step.api === "bulk" || held.writes >= BULK_FROM;
    [held.writes, held.bytes] = [0, 0];
    if (toFile) await send("send", batches);
    else if (byBulk && batches.length > 0) await send("bulk", batches);
    else for (const batch of batches) await send("send", [batch]);
  }

  try {
    let next = 0;
    for (let taken = 0; taken < wave.length; taken += BATCHES_PER_PREPARE) {
      for (
        ;
        next < wave.length && prepares.length < (alone ? 1 : window.prepare);
        next += BATCHES_PER_PREPARE
      ) {
        const prepared = perform("prepare", wave.slice(next, next + BATCHES_PER_PREPARE));
        prepared.catch(() => undefined);
        prepares.push(prepared);
      }
      for (const result of (await prepares.shift()) ?? []) {
        if (!("writes" in result)) continue;
        if (!toFile && !mayUseBulk(step)) await send("send", [result.batch]);
        else {
          if (!toFile && (held.writes + result.writes > BULK_JOB_WRITES || held.bytes > BULK_JOB_CHARACTERS))
            await sendHeld();
          held.batches.push(result.batch);
          held.writes += result.writes;
          held.bytes += result.bytes;
        }
      }
    }
    await sendHeld();
    await Promise.all(open);
  } finally {
    await Promise.allSettled([...prepares, ...open]);
  }
}

/** Bulk API 2.0 has no way to match a keyless insert to its result, or to pass these two settings. */
export function mayUseBulk({ object, api, operation, key, assignmentRules, allowDuplicates }: Step): boolean {
  return (
    object !== undefined &&
    api !== "rest" &&
    !assignmentRules &&
    !allowDuplicates &&
    !(operation === "insert" && key.length === 0)
  );
}
