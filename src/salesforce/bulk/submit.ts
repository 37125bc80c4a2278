import { OrgUnavailable, Refusal } from "../connection/failures.js";
import { backoff } from "../connection/waiting.js";
import type { Org } from "../org.js";
import type { JobState } from "../writing/job-state.js";
import { createJob, setState, startJob, uploadData } from "./job.js";
import { endJob } from "./open-jobs.js";
import type { PlannedPart } from "./plan.js";

/** Takes a part through a job to its results. Returns the refusal if Salesforce will take no job. */
export async function runPart(org: Org, state: JobState, part: PlannedPart): Promise<Refusal | undefined> {
  const id = await submit(org, state, part);
  if (id instanceof Refusal) return id;
  await endJob(org, state, id, part, () => startJob(org, id));
  return undefined;
}

/** Gives the Id of an open job that holds the part's rows exactly once. */
async function submit(org: Org, state: JobState, part: PlannedPart): Promise<string | Refusal> {
  const nextPause = backoff(org.patienceMs);
  const discard = async (id: string): Promise<void> => {
    await setState(org, id, "Aborted");
    state.closeJob(id);
  };
  for (;;) {
    let id: string | undefined;
    try {
      ({ id } = await createJob(org, state.job.object.name, part.route));
      state.openJob({ id, stage: "created" });
      await state.stored();
      const loss = await uploadData(org, id, part.upload);
      if (loss === undefined) {
        state.openJob({ id, stage: "uploaded", rows: part.rows });
        await state.stored();
        return id;
      }
      // Nothing shows how much arrived, and a second upload could add to it. A new job starts clean.
      await discard(id);
      const pause = nextPause();
      if (pause === undefined) throw new OrgUnavailable(org.login.url, loss);
      await org.wait(pause);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (id !== undefined) await discard(id);
      return error;
    }
  }
}
