import type { Org } from "../org.js";
import type { WriteJob, WriteResult } from "../write.js";
import { attemptJob } from "../writing/attempt.js";

/**
 * Writes through Bulk API 2.0, with the same meaning as writeByRest. What Bulk cannot express goes by
 * REST, and so do the rows that a job left locked, unprocessed or over a trigger's limits.
 */
export function writeByBulk(org: Org, job: WriteJob): Promise<WriteResult[]> {
  return attemptJob(org, job, "bulk");
}
