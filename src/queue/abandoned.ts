import { closeOut } from "../engine/conduct/close-out.js";
import { isInOpenLoad } from "../engine/pushes/load.js";
import { isFinished } from "../ledger/run.js";
import type { Broker } from "./broker.js";
import { drainBatches } from "./driver.js";
import { followUp } from "./follow-up.js";
import { fromJobError } from "./job-error.js";
import { ifUnlocked } from "../ledger/redis-lock.js";

/** A run has no job while its rows are being uploaded. */
const LONGEST_UPLOAD_MS = 6 * 3_600_000;

/** Ends a run whose job has failed or been removed, so that its rows are accounted for and can be retried. */
export async function closeIfAbandoned(broker: Broker, runId: string): Promise<void> {
  const { ledger, runs, log } = broker;
  const before = await ledger.getRun(runId);
  if (before === undefined || isFinished(before)) return;
  const jobId = await ledger.kept(runId).get<string>("job");
  const state = await runs.getJobState(jobId ?? runId);
  const mayBeUploading = jobId === undefined && Date.now() - before.createdAt < LONGEST_UPLOAD_MS;
  const hasLostItsJob = state === "failed" || (state === "unknown" && !mayBeUploading);
  if (!hasLostItsJob) return;
  if (await isInOpenLoad(ledger, before)) return;

  await drainBatches(broker, runId);
  // Every worker looks for these, and only one may close each.
  await ifUnlocked(broker.redis, `loadstone:closing:${runId}`, broker.settings.lockMs, async () => {
    const run = await ledger.getRun(runId);
    if (run === undefined || isFinished(run)) return;
    const { code, message } = fromJobError((await runs.getJob(jobId ?? runId))?.failedReason);
    log.warn("closing a run that has lost its job", { run: runId, code });
    await followUp(broker, await closeOut(ledger, run, { code, message }), undefined);
  });
}
