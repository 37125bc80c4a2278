import type { Upload } from "../connection/exchange.js";
import { Refusal, Setback } from "../connection/failures.js";
import { isObject } from "../connection/json.js";
import type { Org } from "../org.js";
import type { Route } from "../writing/routes.js";

export interface JobInfo {
  id: string;
  state: "Open" | "UploadComplete" | "InProgress" | "JobComplete" | "Failed" | "Aborted";
  numberRecordsProcessed?: number;
  errorMessage?: string;
  /** When the state last changed. */
  systemModstamp?: string;
}

const LONGEST_POLL_MS = 60_000;

function readJob(body: unknown): JobInfo | undefined {
  const fits = isObject(body) && typeof body.id === "string" && typeof body.state === "string";
  return fits ? (body as unknown as JobInfo) : undefined;
}

/** Safe to repeat: a job that never gets any data does nothing, and Salesforce closes it after a day. */
export function createJob(org: Org, object: string, { operation, key }: Route): Promise<JobInfo> {
  const externalIdFieldName = operation === "upsert" ? key[0]?.name : undefined;
  const body = JSON.stringify({
    object,
    operation,
    externalIdFieldName,
    contentType: "CSV",
    lineEnding: "LF",
  });
  return org.request({ method: "POST", path: "jobs/ingest", body, effect: "repeatable", read: readJob });
}

/** Returns the setback if the answer was lost. The job may then hold all of the data, some or none. */
export async function uploadData(org: Org, id: string, body: Upload): Promise<Setback | undefined> {
  const path = `jobs/ingest/${id}/batches`;
  const headers = { "content-type": "text/csv" };
  try {
    await org.request({ method: "PUT", path, headers, body, effect: "once", read: () => true });
    return undefined;
  } catch (error) {
    if (error instanceof Setback) return error;
    throw error;
  }
}

/** A refusal is returned: it is the usual answer when an earlier request has already changed the state. */
export async function setState(org: Org, id: string, state: JobInfo["state"]): Promise<JobInfo | Refusal> {
  const path = `jobs/ingest/${id}`;
  const body = JSON.stringify({ state });
  try {
    return await org.request({ method: "PATCH", path, body, effect: "repeatable", read: readJob });
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

export function fetchJob(org: Org, id: string): Promise<JobInfo> {
  return org.request({ method: "GET", path: `jobs/ingest/${id}`, effect: "read", read: readJob });
}

/** Polls until the job has ended. Each poll is an API call, so it aims at when the job should be done. */
export async function awaitEnd(org: Org, job: JobInfo, rows: number): Promise<JobInfo> {
  // A smaller job gets more time for each row, as its start takes as long as a large one's.
  let pause = Math.max(100 + rows / 50, 5 * Math.sqrt(rows));
  let waited = 0;
  while (job.state === "UploadComplete" || job.state === "InProgress") {
    await org.wait(pause);
    waited += pause;
    job = await fetchJob(org, job.id);
    const done = job.numberRecordsProcessed ?? 0;
    const expected = done > 0 ? (1.2 * waited * (rows - done)) / done : Infinity;
    // The lower bound grows too, so that a job stuck on its last rows is asked less and less often.
    pause = Math.min(Math.max(expected, waited / 3), 2 * waited, LONGEST_POLL_MS);
  }
  return job;
}

/** Starts a job, unless an earlier request has. */
export async function startJob(org: Org, id: string): Promise<JobInfo> {
  const closed = await setState(org, id, "UploadComplete");
  if (!(closed instanceof Refusal)) return closed;
  const job = await fetchJob(org, id);
  if (job.state === "Open") throw closed;
  return job;
}
