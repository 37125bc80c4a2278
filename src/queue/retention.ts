import { isFinished } from "../ledger/run.js";
import type { Broker } from "./broker.js";

/**
 * Removes an integration's oldest runs. A run with failed rows stays until it is too old, and so
 * does every run after it: a retry needs those to see which records have had newer data.
 */
export async function applyRetention({ ledger, settings }: Broker, integration: string): Promise<void> {
  const oldestFirst = (await ledger.listRunIds(integration)).reverse();
  for (const [at, entry] of oldestFirst.entries()) {
    const run = await ledger.getRun(entry.id);
    if (run !== undefined) {
      if (!isFinished(run)) return;
      const tooOld = Date.now() - (run.finishedAt ?? run.createdAt) > settings.keepMs;
      const tooMany = oldestFirst.length - at > settings.keepRuns;
      if (!tooOld && !(tooMany && run.steps.every(({ failed, unknown }) => failed + unknown === 0))) return;
    }
    // An entry without its run is being added this instant, or was half removed by a worker that died.
    if (run !== undefined || oldestFirst.length - at > settings.keepRuns) await ledger.deleteRun(entry);
  }
}
