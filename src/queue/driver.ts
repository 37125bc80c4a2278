import { setTimeout as sleep } from "node:timers/promises";
import type { QueueEvents } from "bullmq";
import type { Driver } from "../engine/conduct/driver.js";
import { isOutage } from "../engine/pushes/conduct-pushes.js";
import { type Task, taskId } from "../engine/task.js";
import type { Broker } from "./broker.js";
import { fromJobError } from "./job-error.js";

const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: "exponential", delay: 1000, jitter: 0.5 },
  removeOnComplete: { count: 500 },
  removeOnFail: { count: 500 },
};
/** Events are lost while Redis is away, so a job is also looked at this often. */
const POLL_MS = 1000;

/** Wakes whoever is waiting for a batch job when it ends. */
export class JobEndings {
  private readonly waiting = new Map<string, () => void>();

  constructor(events: QueueEvents) {
    const wake = ({ jobId }: { jobId: string }): void => this.waiting.get(jobId)?.();
    events.on("completed", wake).on("failed", wake);
  }

  /** Resolves when the job ends, the signal is aborted, or it is time to look again. */
  next(jobId: string, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        signal.removeEventListener("abort", wake);
        if (this.waiting.get(jobId) === wake) this.waiting.delete(jobId);
        resolve();
      };
      const timer = setTimeout(wake, POLL_MS).unref();
      signal.addEventListener("abort", wake);
      this.waiting.set(jobId, wake);
    });
  }
}

/** Each task is a job for any worker. Its id is fixed, so adding it again after a crash adds nothing. */
export function queueDriver(broker: Broker, endings: JobEndings, runId: string, halt: AbortSignal): Driver {
  const { batches } = broker;
  return {
    window: { prepare: 8, send: 32, bulk: 4 },
    async perform(task, { work }) {
      const jobId = `${runId}_${taskId(task)}`;
      let wasAdded = false;
      for (;;) {
        halt.throwIfAborted();
        const ended = endings.next(jobId, halt);
        const state = await batches.getJobState(jobId);
        const result = await work.result(taskId(task)).get();
        if (result !== undefined) return result;
        if (state === "failed" || state === "completed") {
          const error = fromJobError((await batches.getJob(jobId))?.failedReason);
          // A run that has waited out an outage finds the jobs that failed in it.
          if (wasAdded || !isOutage(error)) throw error;
          await batches.remove(jobId);
          continue;
        }
        wasAdded = true;
        if (state === "unknown") await batches.add(nameOf(task), task, { ...JOB_OPTIONS, jobId });
        await ended;
      }
    },
  };
}

/** Takes a run's waiting batches off the queue, and waits for those in hand. */
export async function drainBatches({ batches }: Broker, runId: string): Promise<void> {
  for (;;) {
    const open = (await batches.getRanges(["waiting", "delayed", "active"], 0, -1)).filter((id) =>
      id.startsWith(`${runId}_`),
    );
    if (open.length === 0) return;
    // BullMQ leaves a job alone while a live worker holds it.
    await Promise.all(open.map((id) => batches.remove(id)));
    await sleep(100);
  }
}

function nameOf({ integration, stepName, pass, kind, batches }: Task): string {
  const [first = 0, last = 0] = [batches[0], batches.at(-1)];
  const which = first === last ? `batch ${first + 1}` : `batches ${first + 1}-${last + 1}`;
  const verb = { prepare: "map", send: "send", bulk: "bulk-load" }[kind];
  return `${integration} / ${stepName}: ${verb} ${pass === "link" ? "links of " : ""}${which}`;
}
