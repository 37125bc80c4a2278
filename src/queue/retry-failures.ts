import type { Choice, Correction } from "../engine/intake/chosen-rows.js";
import type { Listed } from "../failures/find.js";
import { groupBy } from "../failures/group-by.js";
import type { Run } from "../ledger/run.js";
import type { Broker } from "./broker.js";
import { enqueueChosen } from "./enqueue.js";

export interface Retrying {
  runs: Run[];
  /** The chosen rows that those runs take. */
  rows: number;
  /** Rows that wait for another request, since too many runs had them. */
  left: number;
  /** Failures of a kind that no retry sends. */
  notSendable: number;
}

/** Each retry reads all the runs that the ledger keeps of its integration. */
export const MOST_RETRIES = 200;

/** Queues an ordinary retry for each run that first had some of these rows. */
export async function retryFailures(
  broker: Broker,
  chosen: Listed[],
  correction?: Correction,
): Promise<Retrying> {
  const sendable = chosen.filter(({ cause }) => cause.kind === "failed");
  const groups = [...groupBy(sendable, ({ cause, entry }) => `${cause.integration}:${entry.age}`).values()];
  const lastTried = (group: Listed[]): string =>
    group.reduce((id, { entry }) => (entry.runId > id ? entry.runId : id), "");
  // Those that have waited longest are taken, so that asking again reaches the others. They run oldest rows first.
  const taken = groups
    .map((group) => ({ group, runId: lastTried(group), age: (group[0] as Listed).entry.age }))
    .sort((a, b) => a.runId.localeCompare(b.runId))
    .slice(0, MOST_RETRIES)
    .sort((a, b) => a.age - b.age);

  const runs: Run[] = [];
  let rows = 0;
  for (const { group, runId } of taken) {
    const failed = await broker.ledger.getRun(runId);
    if (failed === undefined) continue;
    runs.push(await enqueueChosen(broker, failed, { rows: numbersByStep(group), correction }));
    rows += group.length;
  }
  return { runs, rows, left: sendable.length - rows, notSendable: chosen.length - sendable.length };
}

function numbersByStep(group: Listed[]): Choice["rows"] {
  return [...groupBy(group, ({ entry }) => entry.step)].map(([step, rows]) => ({
    step,
    numbers: rows.map(({ entry }) => entry.number),
  }));
}
