import { Refusal } from "../connection/failures.js";
import type { Org } from "../org.js";
import { inParallel } from "../parallel.js";
import { readFormat1Jobs } from "../writing/history.js";
import type { JobState } from "../writing/job-state.js";
import { BRIEF_WAIT_MS, type Afterwards } from "../writing/open-requests.js";
import { awaitEnd, fetchJob, setState, startJob, type JobInfo } from "./job.js";
import { partOf, planParts, type Part } from "./plan.js";
import { readResults } from "./results.js";

/** Enters the jobs of notes in format 1 in the log. */
export async function adoptFormat1Jobs(state: JobState): Promise<void> {
  const jobs = await readFormat1Jobs(state.job.notes);
  const parts = jobs.length > 0 ? planParts(state, [...state.job.writes.keys()]) : [];
  for (const { id, stage, part } of jobs)
    state.openJob(stage === "created" ? { id, stage } : { id, stage, rows: parts[part]!.rows });
}

/** Takes the jobs of earlier attempts to their end. If the work is left, one that has not begun is aborted. */
export async function settleJobs(org: Org, state: JobState, afterwards: Afterwards): Promise<void> {
  await inParallel(org, [...state.openJobs.values()], async (org, job) => {
    const { id } = job;
    if (job.stage === "created") {
      await setState(org, id, "Aborted");
      state.closeJob(id);
      return;
    }
    const part = partOf(state, state.routeOf(job.rows[0]!), job.rows);
    if (afterwards === "resend") return endJob(org, state, id, part, () => reattach(org, id));
    const endPause = org.reportPause(
      `Waiting for the end of Bulk job ${id}, which an earlier run left in the org.`,
    );
    await endJob(org, state, id, part, () => abortIfWaiting(org, id)).finally(endPause);
  });
}

async function reattach(org: Org, id: string): Promise<JobInfo> {
  const job = await fetchJob(org, id);
  return job.state === "Open" ? startJob(org, id) : job;
}

/** A job in progress is left to end: after an abort, nothing says when its last batch has. */
async function abortIfWaiting(org: Org, id: string): Promise<JobInfo | "never ran"> {
  const found = await fetchJob(org, id);
  if (found.state !== "Open" && found.state !== "UploadComplete") return found;

  org.log?.warn(`Aborting Bulk job ${id}, which an earlier run left waiting in the org`);
  await setState(org, id, "Aborted");
  // It may have left the queue just before the abort.
  if (found.state === "UploadComplete") await org.wait(Math.min(org.settings.settleMs, BRIEF_WAIT_MS));
  const job = await fetchJob(org, id);
  return job.state === "Aborted" && !job.numberRecordsProcessed ? "never ran" : job;
}

/** Waits for a job's end and takes in its results. Rows that they do not account for become an open request. */
export async function endJob(
  org: Org,
  state: JobState,
  id: string,
  part: Part,
  begin: () => Promise<JobInfo | "never ran">,
): Promise<void> {
  let unaccounted: number[] = [];
  let job: JobInfo | undefined;
  try {
    const begun = await begin();
    if (begun !== "never ran") {
      job = await awaitEnd(org, begun, part.rows.length);
      if (job.state !== "JobComplete")
        org.log?.warn(`Bulk job ${id} ended as ${job.state} (${job.errorMessage ?? "no reason given"})`);
      unaccounted = await readResults(org, state, part, job);
    }
  } catch (error) {
    if (!(error instanceof Refusal && error.code === "NOT_FOUND")) throw error;
    org.log?.warn(`Bulk job ${id} is no longer in the org; looking for its records`);
    unaccounted = state.open(part.rows);
  }
  if (unaccounted.length > 0) {
    state.doubt(unaccounted);
    state.openRequest({
      rows: unaccounted,
      sentAt: Date.parse(job?.systemModstamp ?? "") || Date.now(),
      commitsAtOnce: false,
      // Batches that were running when a job was aborted can still commit.
      longestWaitMs: job?.state === "Aborted" ? undefined : BRIEF_WAIT_MS,
    });
  }
  state.closeJob(id);
}
