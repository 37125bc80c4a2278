import { setTimeout as sleep } from "node:timers/promises";
import { catchUpAll, listedIntegrations } from "../failures/catch-up.js";
import { countOf, openCauses } from "../failures/causes.js";
import type { CountedCause } from "../failures/list.js";
import { messageOf } from "../problems/error.js";
import type { Broker } from "../queue/broker.js";
import type { IntegrationFiles } from "../queue/integration-files.js";

/** Whether an integration needs someone's attention, whatever its last run did. */
export interface Health {
  /** `failing` with open failures, a failed run or a broken file; `held` if only approvals are due. */
  state: "well" | "held" | "failing";
  /** Rows that are still not loaded. */
  openFailures: number;
  /** Runs that failed as a whole, and that no later run has made up for. */
  failedRuns: number;
  mainCause?: CountedCause;
  /** The ids of the runs that wait for approval. */
  held: string[];
  /** Its file within the folder, if that cannot be used. */
  brokenFile?: string;
  /** Some runs are still being taken in, so there may be more. */
  behind?: true;
}

/** A page waits this long for the list to take in the runs that have just ended. */
const PATIENCE_MS = 2000;

/** The open failures' causes. `behind` says that some runs are still being taken in. */
export async function currentCauses(broker: Broker): Promise<{ causes: CountedCause[]; behind: boolean }> {
  const waiting = new AbortController();
  const caughtUp = await Promise.race([
    catchUpAll(broker, { patienceMs: PATIENCE_MS }).catch(
      (error: unknown) => void broker.log.warn(`open failures: ${messageOf(error)}`),
    ),
    sleep(PATIENCE_MS, undefined, { signal: waiting.signal }),
  ]).finally(() => waiting.abort());
  const causes = await openCauses(broker.redis, caughtUp ?? (await listedIntegrations(broker.redis)));
  return { causes, behind: caughtUp === undefined };
}

/** By name, for each integration that has a file or has had a run. Its cost does not grow with runs or rows. */
export async function readHealth(broker: Broker, files: IntegrationFiles): Promise<Map<string, Health>> {
  const { ledger, redis } = broker;
  const [{ causes, behind }, folder, heldIds] = await Promise.all([
    currentCauses(broker),
    files.read(),
    ledger.held().names(),
  ]);
  const everHeld = await Promise.all(heldIds.sort().map((id) => ledger.getRun(id)));
  const heldRuns = everHeld.flatMap((run) => (run?.status === "held" ? run : []));
  const names = new Set([
    ...folder.integrations.map(({ name }) => name),
    ...(await listedIntegrations(redis)),
    ...heldRuns.map(({ integration }) => integration),
  ]);

  const health = new Map<string, Health>();
  for (const name of names) {
    const own = causes.filter(({ integration }) => integration === name);
    const held = heldRuns.filter(({ integration }) => integration === name).map(({ id }) => id);
    const brokenFile = (await files.brokenFileOf(folder, name))?.file;
    const failedRuns = countOf(own.filter(({ kind }) => kind === "run"));
    let state: Health["state"] = held.length > 0 ? "held" : "well";
    if (own.length > 0 || brokenFile !== undefined) state = "failing";
    health.set(name, {
      state,
      openFailures: countOf(own) - failedRuns,
      failedRuns,
      mainCause: own[0],
      held,
      brokenFile,
      behind: behind || undefined,
    });
  }
  return health;
}
