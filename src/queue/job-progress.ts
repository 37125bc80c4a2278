import type { Job } from "bullmq";
import type { TaskResult } from "../engine/task.js";
import { addCounts, type Counts, rowsDone } from "../ledger/outcome.js";
import type { Run } from "../ledger/run.js";

// What Bull Board shows on a job. The ledger is the record: these may fail, as when the job has been removed.

export function progressOf(job: Job): (run: Run) => void {
  const logged = new Set<string>();
  let shown = -1;
  return ({ steps }) => {
    const rows = steps.reduce((sum, step) => sum + step.rows, 0);
    const percent = rows === 0 ? 0 : Math.floor((100 * rowsDone(addCounts(steps))) / rows);
    const updates: Promise<unknown>[] = percent === shown ? [] : [job.updateProgress(percent)];
    shown = percent;
    for (const step of steps) {
      if (step.rows === 0 || rowsDone(step) < step.rows || logged.has(step.name)) continue;
      logged.add(step.name);
      updates.push(job.log(`${step.name}: ${inWords(occurring([step]))}`));
    }
    void Promise.allSettled(updates);
  };
}

/** Logs a batch job's result, and gives it as the job's return value. */
export async function showResult(
  job: Job,
  { apiCalls, batches }: TaskResult,
): Promise<Record<string, number>> {
  const toSend = batches.reduce((sum, batch) => sum + ("writes" in batch ? batch.writes : 0), 0);
  const counts = occurring(batches.flatMap((batch) => ("counts" in batch ? batch.counts : [])));
  const summary = { ...counts, ...(toSend > 0 ? { toSend } : {}), apiCalls };
  await Promise.allSettled([job.updateProgress(100), job.log(inWords(summary))]);
  return summary;
}

const occurring = (parts: Counts[]): Record<string, number> =>
  Object.fromEntries(Object.entries(addCounts(parts)).filter(([, count]) => count > 0));

const inWords = (counts: Record<string, number>): string =>
  Object.entries(counts)
    .map(([name, count]) => `${count} ${name}`)
    .join(", ");
