import type { Job } from "bullmq";
import type { Ledger } from "../ledger/ledger.js";
import { ageOf, type Run } from "../ledger/run.js";

/**
 * The age of a push whose job failed before it had a run, and has been retried since. Its rows are as
 * old as its job, so it goes between the runs that were queued before and after it, whose ids say when
 * that was. Undefined if nothing newer has been queued.
 */
export async function ageOfLatePush(ledger: Ledger, job: Job, run: Run): Promise<number | undefined> {
  if ((job.stacktrace ?? []).length === 0) return undefined;
  const forgotten = await ledger.forgotten(run.integration);
  // Newer runs have been removed already. With this age the run is refused, as their changes are not known.
  if (forgotten !== undefined && forgotten.runId > run.id) return forgotten.age - 0.5;

  const others = (await ledger.listRuns({ integration: run.integration })).filter(
    (other) => other.id !== run.id && other.retry === undefined && other.sequence !== undefined,
  );
  const newer = others.filter(({ id }) => id > run.id).map(ageOf);
  if (newer.length === 0) return undefined;
  const next = Math.min(...newer);
  const older = others.map(ageOf).filter((age) => age < next);
  return (Math.max(Math.ceil(next) - 1, ...older) + next) / 2;
}
