import type { RowError } from "../problems/error.js";
import { adoptFormat1Jobs, settleJobs } from "./bulk/open-jobs.js";
import type { Org } from "./org.js";
import type { Notes, WriteJob, WriteResult } from "./write.js";
import { readFormat1Jobs, readHistory } from "./writing/history.js";
import { JobState } from "./writing/job-state.js";
import { recheckFailures, settleRequests, suspectUnloggedWrites } from "./writing/settle.js";

/**
 * Finds out what came of a job that a dead or interrupted process left, and sends no write. Afterwards only
 * an insert with no key, which is `unknown`, can still land. Undefined is a write that did not arrive.
 *
 * Set `job.resumed` only if an attempt began: with no notes, every write of such a job is looked for.
 */
export async function settleOpenWrites(
  org: Org,
  job: WriteJob,
  via: "rest" | "bulk",
): Promise<(WriteResult | undefined)[]> {
  const state = await JobState.read(job);
  if (job.resumed && state.history.ending === "unlogged") {
    if (via === "bulk") await adoptFormat1Jobs(state);
    suspectUnloggedWrites(state, true);
  }
  try {
    await settleJobs(org, state, "leave");
    await settleRequests(org, state, "leave");
    await recheckFailures(org, state);
  } finally {
    await state.stored();
  }
  return state.results;
}

/** What the notes say. Undefined is a write that was not sent, or whose request is still open. */
export async function knownResults(job: WriteJob): Promise<(WriteResult | undefined)[]> {
  const state = await JobState.read(job);
  return state.results;
}

/** Fails writes of a settled job, by their places, so that no attempt sends them. One that has a result keeps it. */
export async function withholdWrites(job: WriteJob, errors: Map<number, RowError>): Promise<void> {
  const state = await JobState.read(job);
  for (const [row, error] of errors) if (state.isOpen(row)) state.fail(row, error);
  state.logResults(true);
  await state.stored();
}

/** What may still be under way in the org. Notes of format 1 list no request but those of inserts with no key. */
export async function openWrites(notes: Notes): Promise<{ bulkJobs: string[]; requests: number }> {
  const { ending, jobs, requests } = await readHistory(notes);
  const open = ending === "unlogged" ? await readFormat1Jobs(notes) : [...jobs.values()];
  return { bulkJobs: open.map((job) => job.id), requests: requests.size };
}
