import { setImmediate as nextTurn } from "node:timers/promises";
import type { Subject } from "../api/call.js";
import { save } from "../data/save.js";
import { shuffle } from "../random.js";
import type { OrgState } from "../state.js";
import { InvalidBatch, readHeader, readRow, type Column } from "./columns.js";
import { readUpload, resultFile, resultLine } from "./csv.js";
import type { Job } from "./job.js";

/** Salesforce commits a batch in chunks of this many rows. */
const CHUNK = 200;

interface Progress {
  header: string[];
  /** The chunks not yet processed. The next is last. */
  waiting: string[][][];
  succeeded: string[];
  failed: string[];
}

/** Takes a closed job to its end. It stops between chunks if the job is aborted. */
export async function processJob(org: OrgState, job: Job): Promise<void> {
  const progress: Progress = { header: [], waiting: [], succeeded: [], failed: [] };
  try {
    await work(org, job, progress);
  } catch (error) {
    job.errorMessage =
      error instanceof InvalidBatch ? error.message : `A bug in the local org: ${(error as Error).stack}`;
  }
  const { header, waiting, succeeded, failed } = progress;
  const file = (own: string[], lines: string[]): Buffer =>
    resultFile(job, own, header, shuffle(lines, org.random));
  job.results = {
    successfulresults: file(["sf__Id", "sf__Created"], succeeded),
    failedresults: file(["sf__Id", "sf__Error"], failed),
    unprocessedrecords: file(
      [],
      waiting.flat().map((cells) => resultLine(job, cells)),
    ),
  };
  job.upload = undefined;
  job.modified = org.database.store.now();
  if (job.state !== "Aborted") job.state = job.errorMessage ? "Failed" : "JobComplete";
}

async function work(org: OrgState, job: Job, progress: Progress): Promise<void> {
  const { faults } = org;
  const isAborted = (): boolean => job.state === "Aborted";
  const subject: Subject = { routes: ["bulkProcess"], objects: [job.table.object.name] };
  const hold = faults.holdFor(subject);
  await org.pause(org.bulk.queueMs);
  await faults.queueFor(subject);
  const started = performance.now();
  const rows = await readUpload(job);
  progress.header = rows.shift() ?? [];
  for (let start = 0; start < rows.length; start += CHUNK)
    progress.waiting.push(rows.slice(start, start + CHUNK));
  rows.length = 0;
  // Salesforce runs batches in parallel, so a client cannot count on the order of its rows.
  shuffle(progress.waiting, org.random);
  const columns = readHeader(org.database.store, job, progress.header);
  if (isAborted()) return;
  job.state = "InProgress";
  if (hold && !hold.afterCommit) await hold.wait();

  const failure = faults.strike({ ...subject, routes: ["bulk"] }, "failedJob");
  const last = failure ? (failure.afterRows ?? 0) : Infinity;
  while (progress.waiting.length > 0 && job.processed < last && !isAborted()) {
    const chunk = progress.waiting.pop()!;
    if (job.processed + chunk.length > last) progress.waiting.push(chunk.splice(last - job.processed));
    await saveChunk(org, job, columns, chunk, progress);
    job.processingMs = Math.round(performance.now() - started);
    const ahead = (job.processed / org.bulk.rowsPerSecond) * 1000 - job.processingMs;
    await (ahead >= 1 ? org.pause(ahead) : nextTurn());
  }
  if (hold?.afterCommit) await hold.wait();
  if (failure) job.errorMessage = failure.message ?? "InternalServerError : The job could not be completed";
}

async function saveChunk(
  org: OrgState,
  job: Job,
  columns: Column[],
  chunk: string[][],
  progress: Progress,
): Promise<void> {
  const { database } = org;
  const drafts = chunk.map((cells) => readRow(database.store, job.table, columns, cells));
  const rows = org.faults.rowGuard({
    routes: ["bulk", "bulkProcess"],
    objects: [job.table.object.name],
    drafts,
  });
  const results = save(database, job.operation, drafts, {
    guard: rows.guard,
    assign: job.assignmentRuleId !== undefined,
  });
  results.forEach((result, place) => {
    const { error, id = "" } = result;
    const outcome = error
      ? `${error.statusCode}:${error.message}:${error.fields.join(" ")}${error.fields.length > 0 ? " " : ""}--`
      : String(result.created);
    (error ? progress.failed : progress.succeeded).push(resultLine(job, [id, outcome, ...chunk[place]!]));
  });
  org.traffic.calls.recordsWritten += results.length - (progress.failed.length - job.failed);
  job.processed += results.length;
  job.failed = progress.failed.length;
  await org.pause(rows.holdMs);
  rows.release();
}
