import { expire, hasOpenFailures } from "../failures/remove.js";
import type { Ledger } from "../ledger/ledger.js";
import { HANDED_OVER, isFinished, type Run } from "../ledger/run.js";
import type { Broker } from "./broker.js";
import { Claims } from "./inbox-claims.js";
import { alertOfExpiry } from "./run-alerts.js";

/** So many runs' entries are listed for each run that ends, however many the ledger has. */
const LISTED_PER_RUN = 50;
/** Up to this many runs, retention follows every one. */
const FEW_RUNS = 200;
/** Beyond this many runs, pushes no longer stay for their full time. It is what bounds Redis under a flood. */
const MOST_KEPT_PUSHES = 200_000;

/** Call it as each run ends. */
export async function applyRetentionIfDue(broker: Broker, integration: string): Promise<void> {
  const state = broker.ledger.state(integration);
  if ((await state.add("runsUntilRetention", -1)) >= 0) return;
  const listed = await applyRetention(broker, integration);
  await state.put("runsUntilRetention", Math.floor(Math.max(listed - FEW_RUNS, 0) / LISTED_PER_RUN));
}

/**
 * Removes an integration's oldest runs. A run with failed rows stays until it is too old, and so
 * does every run after it: a retry needs those to see which records have had newer data.
 * Open failures keep their run for longer still.
 * Gives the number of entries that it had to list, of all integrations.
 */
export async function applyRetention(broker: Broker, integration: string): Promise<number> {
  const entries = await broker.ledger.listRunIds();
  const oldestFirst = entries.filter((entry) => entry.integration === integration).reverse();
  let expired = 0;
  for await (const { entry, run } of dueForRemoval(broker, integration, oldestFirst)) {
    if (run !== undefined) expired += await expire(broker, run);
    await broker.ledger.deleteRun(entry);
  }
  if (expired > 0) await alertOfExpiry(broker, integration, expired);
  return entries.length;
}

async function* dueForRemoval(
  broker: Broker,
  integration: string,
  oldestFirst: { id: string; integration: string }[],
): AsyncIterable<{ entry: { id: string; integration: string }; run?: Run }> {
  const { ledger, settings } = broker;
  // Until a claim says that its file was taken, only the run shows it.
  const claimed = (await new Claims(ledger, integration).all()).flatMap(({ taken, runId }) =>
    taken ? [] : runId,
  );
  for (const [at, entry] of oldestFirst.entries()) {
    const run = await ledger.getRun(entry.id);
    if (run !== undefined) {
      if (!isFinished(run) || claimed.includes(run.id)) return;
      const ageMs = Date.now() - (run.finishedAt ?? run.createdAt);
      const tooOld = ageMs > settings.keepMs;
      const isRecentPush = HANDED_OVER.includes(run.trigger) && ageMs < settings.keepPushMs;
      if (!tooOld && isRecentPush && oldestFirst.length - at <= MOST_KEPT_PUSHES) return;
      // Waiting runs do not count, or a long line would remove each run before its sender had seen it end.
      const later = await ledger.getRun(oldestFirst[at + settings.keepRuns]?.id ?? "");
      const tooMany = later !== undefined && isFinished(later);
      if (!tooOld && run.status === "held") return;
      if (!tooOld && !(tooMany && run.steps.every(({ failed, unknown }) => failed + unknown === 0))) return;
      if (ageMs <= settings.keepFailureMs && (await hasOpenFailures(broker, run))) return;
    }
    if (run !== undefined && (await awaitsUndo(ledger, run))) return;
    // An entry without its run is being added this instant, or was half removed by a worker that died.
    if (run !== undefined || oldestFirst.length - at > settings.keepRuns) yield { entry, run };
  }
}

/** An undo that is waiting for its turn, or under way, needs all of the run's changes. */
async function awaitsUndo(ledger: Ledger, run: Run): Promise<boolean> {
  const undo = await ledger.getRun((await ledger.kept(run.id).get<string>("undoneBy")) ?? "");
  return undo !== undefined && !isFinished(undo);
}
