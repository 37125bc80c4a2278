import type { Records } from "../cases/case.js";
import type { ObjectName } from "../cases/objects.js";
import { assign, remove } from "../naive/org.js";
import type { SeenRun } from "../product.js";
import { type Difference, recordDifferences } from "./difference.js";

/** The ledger's changes, played over the org as the run found it, must give the org that it left. */
export function judgeChanges(before: Records, run: SeenRun): Difference | undefined {
  const records = structuredClone(before);
  // Rows with one key are saved by the last of them, and an earlier one may add its link afterwards.
  const inOrder = run.changes.flatMap((ofStep) => [
    ...ofStep.filter(({ action }) => action === "created"),
    ...ofStep.filter(({ action }) => action !== "created"),
  ]);
  for (const { object, id, action, after } of inOrder) {
    if (action === "deleted") remove(records, id);
    if (action !== "created" && action !== "updated") continue;
    if ((action === "created") === id in records)
      return { kind: "changes: action", detail: `${id} is listed as ${action}, which it cannot have been.` };
    records[id] = { object: object as ObjectName, values: assign(records[id]?.values ?? {}, after) };
  }
  const lines = recordDifferences(run.records, records);
  return lines.length === 0 ? undefined : { kind: "changes: replay", detail: lines.join("\n") };
}
