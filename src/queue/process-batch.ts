import { LRUCache } from "lru-cache";
import pLimit from "p-limit";
import type { Host } from "../engine/host.js";
import { performTask, TaskTakenOver } from "../engine/tasks/perform.js";
import { openSession, type Session } from "../engine/tasks/session.js";
import { BULK_JOBS_PER_PROCESS, type Task, type TaskResult } from "../engine/task.js";
import { isFinished } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import { toJobError } from "./job-error.js";
import { handBack, type Processor } from "./job-lock.js";
import { showResult } from "./job-progress.js";

/** Trying again, or on another worker, cannot help with these. */
const FINAL = ["RUN_CANCELLED", "RUN_OVER", "LEDGER_INCOMPLETE"];

/** The processor of batch jobs. Once told to stop, it hands back what it has not finished. */
export function batchProcessor(host: Host): Processor<Task> {
  const sessions = new LRUCache<string, Promise<Session>>({
    max: 4,
    ttl: 60_000,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });

  const fewAtATime = pLimit(BULK_JOBS_PER_PROCESS);

  async function sessionOf(runId: string): Promise<Session> {
    const run = await host.ledger.getRun(runId);
    if (run === undefined || isFinished(run))
      throw new LoadstoneError("RUN_OVER", `Run ${runId} is over. Retry its failed rows from its page.`);
    const session = sessions.get(runId) ?? openSession(host, run);
    sessions.set(runId, session);
    return session.catch((error: unknown) => {
      sessions.delete(runId);
      throw error;
    });
  }

  return async (job, token, stopping) => {
    const perform = async (): Promise<TaskResult> =>
      performTask(await sessionOf(job.data.runId), job.data, stopping);
    try {
      return await showResult(job, await (job.data.kind === "bulk" ? fewAtATime(perform) : perform()));
    } catch (error) {
      if (stopping.aborted || error instanceof TaskTakenOver) return handBack(job, token);
      throw error instanceof LoadstoneError ? toJobError(error, FINAL.includes(error.code)) : error;
    }
  };
}
