import { type GraphJob, type GraphWrite, ROLLED_BACK, withIds } from "../../salesforce/graph/job.js";
import { isDelete } from "../../salesforce/writing/routes.js";
import type { Records, Written } from "./records.js";

/**
 * Saves documents in a dry run's overlay. An overlay cannot roll back, so all that can fail comes first:
 * `foresee` judges the saves, and the deletes go before them.
 */
export async function writeDocumentsInOverlay(
  records: Records,
  job: GraphJob,
  foresee: (write: GraphWrite) => Written | undefined,
): Promise<Written[]> {
  const results = new Map<GraphWrite, Written>();
  const failed = new Set<number>();
  const ids = new Map<string, string>();
  function take(write: GraphWrite, result: Written | undefined): void {
    if (result === undefined) return;
    results.set(write, result);
    if ("error" in result) failed.add(write.document);
    else if (write.pendingId !== undefined) ids.set(write.pendingId, result.id);
  }

  for (const write of job.writes) take(write, foresee(write));
  const deletes = job.writes.filter(({ write }) => isDelete(write));
  const saves = job.writes.filter(({ write }) => !isDelete(write));
  for (const group of [...byObject(deletes), ...byObject(saves)]) {
    const due = group.filter(({ document }) => !failed.has(document));
    const writes = due.map(({ write }) => withIds(write, ids));
    const { object } = group[0] as GraphWrite;
    const written = await records.write({ ...job, object, writes, allowDuplicates: false }, "rest");
    due.forEach((write, place) => take(write, written[place]));
  }
  return job.writes.map((write): Written => {
    const result = results.get(write);
    if (result !== undefined && ("error" in result || !failed.has(write.document))) return result;
    return { status: "failed", error: ROLLED_BACK };
  });
}

/** Neighbours on one object, so that the order of the writes is kept. */
function byObject(writes: GraphWrite[]): GraphWrite[][] {
  const groups: GraphWrite[][] = [];
  for (const write of writes)
    if (groups.at(-1)?.[0]?.object === write.object) groups.at(-1)?.push(write);
    else groups.push([write]);
  return groups;
}
