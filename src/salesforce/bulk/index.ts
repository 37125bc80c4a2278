import { finishByRest } from "../collections.js";
import { orgUnavailable, Refusal } from "../connection/failures.js";
import { backoff } from "../connection/waiting.js";
import type { Org } from "../org.js";
import { inParallel } from "../parallel.js";
import type { WriteJob, WriteResult } from "../write.js";
import { Progress, readNote, writeNote } from "../writing/progress.js";
import { settleInserts } from "../writing/settle.js";
import { awaitEnd, createJob, fetchJob, setState, uploadData, type JobInfo } from "./job.js";
import { planParts, type Part } from "./plan.js";
import { readResults } from "./results.js";

/**
 * How far a part has come. A job is closed only after "uploaded" is noted, so one that is only "created"
 * has written nothing and never will. "declined" means that its rows go by REST.
 */
type Submission = { stage: "created" | "uploaded"; id: string } | { stage: "declined" };

/**
 * Writes through Bulk API 2.0, with the same meaning as writeByRest. What Bulk cannot express goes by
 * REST, and so do the rows that a job left locked or unprocessed.
 */
export function writeByBulk(org: Org, job: WriteJob): Promise<WriteResult[]> {
  return Progress.of(job, async (progress) => {
    const parts = [...planParts(progress).entries()];
    await inParallel(org, parts, (org, [number, part]) => runPart(org, progress, part, `bulk-${number}`));
    await finishByRest(org, progress);
  });
}

async function runPart(org: Org, progress: Progress, part: Part, note: string): Promise<void> {
  const { notes, resumed } = progress.job;
  const isOpen = (row: number): boolean => progress.results[row] === undefined;
  if (!part.rows.some(isOpen)) return;
  const earlier = resumed ? await readNote<Submission>(notes, note) : undefined;
  if (earlier?.stage === "declined") return;
  if (earlier?.stage === "created") await setState(org, earlier.id, "Aborted");
  if (resumed && earlier?.stage !== "uploaded" && part.route.operation === "insert") {
    // By the notes, no job has run. But a store can lose its last second, and inserts would be doubled.
    await settleInserts(org, progress, part.rows);
    if (!part.rows.every(isOpen)) return;
  }

  const id = earlier?.stage === "uploaded" ? earlier.id : await submit(org, progress, part, note);
  if (id === undefined) return;
  try {
    const job = await awaitEnd(org, await close(org, id, earlier?.stage === "uploaded"), part.rows.length);
    if (job.state !== "JobComplete")
      org.log?.warn(`Bulk job ${id} ended as ${job.state} (${job.errorMessage ?? "no reason given"})`);
    await readResults(org, progress, part, job);
  } catch (error) {
    if (!(error instanceof Refusal && error.code === "NOT_FOUND")) throw error;
    org.log?.warn(`Bulk job ${id} is no longer in the org; settling its rows over REST`);
    progress.setDoubt(part.rows.filter(isOpen), true);
  }
}

/** Gives the Id of an open job that holds the part's rows exactly once, or undefined if Salesforce will take none. */
async function submit(org: Org, progress: Progress, part: Part, note: string): Promise<string | undefined> {
  const { notes, object } = progress.job;
  const reach = (submission: Submission): Promise<void> => writeNote(notes, note, submission);
  const nextPause = backoff(org.settings.retryMs);
  for (;;) {
    let id: string | undefined;
    try {
      ({ id } = await createJob(org, object.name, part.route));
      await reach({ stage: "created", id });
      const loss = await uploadData(org, id, part.upload);
      if (loss === undefined) {
        await reach({ stage: "uploaded", id });
        return id;
      }
      // Nothing shows how much arrived, and a second upload could add to it. A new job starts clean.
      await setState(org, id, "Aborted");
      const pause = nextPause();
      if (pause === undefined) throw orgUnavailable(org.login.url, loss);
      await org.wait(pause);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      org.log?.warn(`No Bulk job for ${object.name}, so its rows go by REST. ${error.message}`);
      await reach({ stage: "declined" });
      if (id !== undefined) await setState(org, id, "Aborted");
      return undefined;
    }
  }
}

/** Starts the job, unless an earlier request or attempt has. */
async function close(org: Org, id: string, reattaching: boolean): Promise<JobInfo> {
  const found = reattaching ? await fetchJob(org, id) : undefined;
  if (found && found.state !== "Open") return found;
  const closed = await setState(org, id, "UploadComplete");
  if (!(closed instanceof Refusal)) return closed;
  const job = await fetchJob(org, id);
  if (job.state === "Open") throw closed;
  return job;
}
