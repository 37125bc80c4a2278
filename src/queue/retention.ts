import type { Ledger } from "../ledger/ledger.js";
import { isFinished, type Run } from "../ledger/run.js";
import type { Broker } from "./broker.js";
import { Claims } from "./inbox-claims.js";

/**
 * Removes an integration's oldest runs. A run with failed rows stays until it is too old, and so
 * does every run after it: a retry needs those to see which records have had newer data.
 */
export async function applyRetention({ ledger, settings }: Broker, integration: string): Promise<void> {
  const oldestFirst = (await ledger.listRunIds(integration)).reverse();
  // Until a claim says that its file was taken, only the run shows it.
  const claimed = (await new Claims(ledger, integration).all()).flatMap(({ taken, runId }) =>
    taken ? [] : runId,
  );
  for (const [at, entry] of oldestFirst.entries()) {
    const run = await ledger.getRun(entry.id);
    if (run !== undefined) {
      if (!isFinished(run) || claimed.includes(run.id)) return;
      const tooOld = Date.now() - (run.finishedAt ?? run.createdAt) > settings.keepMs;
      // Waiting runs do not count, or a long line would remove each run before its sender had seen it end.
      const later = await ledger.getRun(oldestFirst[at + settings.keepRuns]?.id ?? "");
      const tooMany = later !== undefined && isFinished(later);
      if (!tooOld && run.status === "held") return;
      if (!tooOld && !(tooMany && run.steps.every(({ failed, unknown }) => failed + unknown === 0))) return;
    }
    if (run !== undefined && (await awaitsUndo(ledger, run))) return;
    // An entry without its run is being added this instant, or was half removed by a worker that died.
    if (run !== undefined || oldestFirst.length - at > settings.keepRuns) await ledger.deleteRun(entry);
  }
}

/** An undo that is waiting for its turn, or under way, needs all of the run's changes. */
async function awaitsUndo(ledger: Ledger, run: Run): Promise<boolean> {
  const undo = await ledger.getRun((await ledger.kept(run.id).get<string>("undoneBy")) ?? "");
  return undo !== undefined && !isFinished(undo);
}
