import { approve, checkApproval } from "../engine/guard/approval.js";
import type { Run } from "../ledger/run.js";
import type { Broker } from "./broker.js";
import { JOB_FORMAT, type RunJob } from "./run-job.js";

export const approvalJobId = (runId: string): string => `approval-of-${runId}`;

/**
 * Puts a held run at the end of its integration's line. The job comes first, and its worker also
 * notes the approval, so a crash here cannot leave a run that is approved and has no job.
 */
export async function enqueueApproval({ ledger, runs }: Broker, run: Run): Promise<Run> {
  await checkApproval(ledger, run);
  const jobId = approvalJobId(run.id);
  const data: RunJob = { format: JOB_FORMAT, integration: run.integration, runId: run.id };
  await runs.add(`${run.integration} (approved)`, data, { jobId });
  await ledger.kept(run.id).put("job", jobId);
  return approve(ledger, run);
}
