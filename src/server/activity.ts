import type { Ledger } from "../ledger/ledger.js";
import { isFinished, type Run } from "../ledger/run.js";

/** Where an integration stands. */
export interface Activity {
  /** The run that is under way, or else the next in line. */
  current?: Run;
  /** The newest run that has finished. */
  last?: Run;
  queued: number;
  held: number;
}

/** By integration, for those that have runs. A caller that has listed the runs already passes them. */
export async function readActivity(
  ledger: Ledger,
  newestFirst?: { id: string; integration: string }[],
): Promise<Map<string, Activity>> {
  const activities = new Map<string, Activity>();
  const settled = new Set<string>();
  // These keep their old place among the ids, however many runs have had their turn since.
  const everHeld = new Set(await ledger.held().names());
  for (const { id, integration } of newestFirst ?? (await ledger.listRunIds())) {
    const run = settled.has(integration) && !everHeld.has(id) ? undefined : await ledger.getRun(id);
    if (run === undefined) continue;
    const activity = activities.get(integration) ?? { queued: 0, held: 0 };
    activities.set(integration, activity);
    if (run.status === "queued") activity.queued++;
    if (run.status === "held") activity.held++;
    if (isFinished(run)) activity.last ??= run;
    else if ((activity.current?.status ?? "queued") === "queued") activity.current = run;
    // Runs take turns, so nothing is open before one that has had its turn.
    if (isFinished(run) && run.startedAt !== undefined) settled.add(integration);
  }
  return activities;
}
