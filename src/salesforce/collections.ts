import type { Org } from "./org.js";
import type { WriteJob, WriteResult } from "./write.js";
import { attemptJob } from "./writing/attempt.js";

/** Writes through sObject Collections. One result per write, in order. Throws only if the run cannot go on. */
export function writeByRest(org: Org, job: WriteJob): Promise<WriteResult[]> {
  return attemptJob(org, job, "rest");
}
