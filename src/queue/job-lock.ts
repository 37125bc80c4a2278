import { setMaxListeners } from "node:events";
import { type Job, WaitingError } from "bullmq";

/** `signal` is aborted when the worker is stopping, or when the job has become another's. */
export type Processor<Data> = (job: Job<Data>, token: string, signal: AbortSignal) => Promise<unknown>;

/**
 * Renews a job's lock while it is being worked on, in place of BullMQ's own renewal. That one goes by
 * the job's id: when a worker takes its own stalled job again after an outage, the end of the first
 * attempt stops the renewal for the second, which then stalls in its turn, and so on.
 */
export function keepingLock<Data>(
  lockMs: number,
  stopping: AbortSignal,
  process: Processor<Data>,
): (job: Job<Data>, token?: string) => Promise<unknown> {
  return async (job, token = "") => {
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    const onStopping = (): void => stop.abort(stopping.reason);
    if (stopping.aborted) onStopping();
    stopping.addEventListener("abort", onStopping);
    const renewing = setInterval(() => {
      job.extendLock(token, lockMs).then(
        (held) => held || stop.abort(new Error("The job's lock has lapsed.")),
        // Redis is being closed, or refuses for now. The next renewal will tell.
        () => undefined,
      );
    }, lockMs / 8).unref();
    try {
      return await process(job, token, stop.signal);
    } finally {
      clearInterval(renewing);
      stopping.removeEventListener("abort", onStopping);
    }
  };
}

/** Puts a job at the front of its queue for another worker, without counting an attempt. */
export async function handBack(job: Job, token: string): Promise<never> {
  // This fails when the lock has lapsed, and then the job is put back as a stalled one.
  await job.moveToWait(token).catch(() => undefined);
  throw new WaitingError();
}
