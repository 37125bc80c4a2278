import { hardDelete } from "../bulk/hard-delete.js";
import { adoptFormat1Jobs, settleJobs } from "../bulk/open-jobs.js";
import { planParts } from "../bulk/plan.js";
import { runPart } from "../bulk/submit.js";
import type { Org } from "../org.js";
import { inParallel } from "../parallel.js";
import type { WriteJob, WriteResult } from "../write.js";
import { JobState } from "./job-state.js";
import { RestSender } from "./rest-sender.js";
import { recheckFailures, settleRequests, suspectUnloggedWrites } from "./settle.js";

/** One attempt at a job: it settles what earlier ones left open, and sends the rest. */
export async function attemptJob(org: Org, job: WriteJob, via: "rest" | "bulk"): Promise<WriteResult[]> {
  if (job.writes.length === 0) return [];
  const state = await JobState.read(job);
  const { ending } = state.history;
  if (job.resumed && ending === "unlogged") await adoptFormat1Jobs(state);
  if (job.resumed && ending !== "stopped") suspectUnloggedWrites(state, false);
  state.log({ kind: "begun" });

  try {
    const sentBefore = new Set(
      [...state.openJobs.values()].flatMap((open) => ("rows" in open ? open.rows : [])),
    );
    await settleJobs(org, state, "resend");
    await settleRequests(org, state, "resend");
    await hardDelete(org, state);
    if (via === "bulk")
      await sendByBulk(
        org,
        state,
        state.open().filter((row) => !sentBefore.has(row)),
      );
    await new RestSender(org, state).finish();
    await recheckFailures(org, state);
  } catch (error) {
    state.log({ kind: "stopped" });
    // Without this note the next attempt is slower but as safe, so the first error is the one to report.
    await state.stored().catch(() => {});
    throw error;
  }
  await state.stored();
  return state.results as WriteResult[];
}

async function sendByBulk(org: Org, state: JobState, rows: number[]): Promise<void> {
  await inParallel(org, planParts(state, rows), async (org, part) => {
    const refusal = await runPart(org, state, part);
    if (refusal)
      org.log?.warn(`No Bulk job for ${state.job.object.name}, so its rows go by REST. ${refusal.message}`);
  });
  await settleRequests(org, state, "resend");
}
