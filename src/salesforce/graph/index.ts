import type { Org } from "../org.js";
import type { WriteResult } from "../write.js";
import type { GraphJob } from "./job.js";
import { GraphSender } from "./sender.js";
import { settleGraphs, suspectUnloggedGraphs } from "./settle.js";
import { GraphState } from "./state.js";

/** One attempt at a job of documents: it settles what earlier ones left open, and sends the rest. */
export async function writeByGraph(org: Org, job: GraphJob): Promise<WriteResult[]> {
  const state = await GraphState.read(job);
  const { log, ending } = state.history;
  if (job.resumed && ending !== "stopped") suspectUnloggedGraphs(state);
  log.add({ kind: "begun" });
  try {
    await settleGraphs(org, state, "resend");
    await new GraphSender(org, state).finish();
  } catch (error) {
    log.add({ kind: "stopped" });
    // Without this note the next attempt is slower but as safe, so the first error is the one to report.
    await state.stored().catch(() => {});
    throw error;
  }
  await state.stored();
  return state.results as WriteResult[];
}

/** Finds out what came of a job that a dead or interrupted process left. It sends no write. */
export async function settleOpenGraphs(org: Org, job: GraphJob): Promise<void> {
  const state = await GraphState.read(job);
  if (state.history.ending !== "stopped") suspectUnloggedGraphs(state);
  try {
    await settleGraphs(org, state, "leave");
  } finally {
    await state.stored();
  }
}

/** What the notes say. Undefined is a write that was not sent, or whose request is still open. */
export async function knownGraphResults(job: GraphJob): Promise<(WriteResult | undefined)[]> {
  // Reading gives up on graphs that cannot be looked for. That is noted by whoever settles the job.
  const notes = { ...job.notes, put: () => Promise.resolve() };
  return (await GraphState.read({ ...job, notes })).results;
}
