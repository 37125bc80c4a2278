import { noteDismissed } from "../ledger/dismissals.js";
import type { Ledger } from "../ledger/ledger.js";
import { idOf } from "../ledger/row-place.js";
import type { Run } from "../ledger/run.js";
import { catchUp, type Keeper, openList, withList } from "./catch-up.js";
import { ownAge } from "./entry.js";
import type { Listed } from "./find.js";
import { groupBy } from "./group-by.js";

// The two ways in which a row leaves the list without having been loaded.

/** The open failures that retention has removed, since someone last took note of that. */
export interface Expired {
  count: number;
  /** When it last did so. */
  at: number;
}

const EXPIRED = "expired-failures";

/** Gives how many were still open. */
export async function dismiss(keeper: Keeper, chosen: Listed[]): Promise<number> {
  let count = 0;
  for (const [integration, own] of groupBy(chosen, ({ cause }) => cause.integration))
    await withList(keeper, integration, async (list) => {
      const entries = await list.entries(own.map(({ entry }) => idOf(entry)));
      for (const [runId, ofRun] of groupBy(entries, (entry) => entry.runId))
        await noteDismissed(keeper.ledger, runId, ofRun.map(idOf));
      await list.remove(entries);
      count += entries.length;
    });
  return count;
}

/** Whether any row that this run was first to have is still open. */
export async function hasOpenFailures(keeper: Keeper, run: Run): Promise<boolean> {
  if (!mayBeListed(run)) return false;
  await catchUp(keeper, run.integration);
  return (await (await openList(keeper.redis, run.integration)).countOfAge(ownAge(run))) > 0;
}

/** Call it before the ledger removes a run, after which its rows cannot be retried. Gives how many were open. */
export async function expire(keeper: Keeper, run: Run): Promise<number> {
  const { ledger, redis } = keeper;
  const { integration } = run;
  // What it has loaded has to count before it is gone.
  await catchUp(keeper, integration);
  let count = 0;
  if (await hasOpenFailures(keeper, run))
    await withList(keeper, integration, async (list) => {
      const entries = await list.entries(await list.idsOfAge(ownAge(run)));
      count = entries.length;
      const earlier = (await readExpired(ledger, integration))?.count ?? 0;
      if (count > 0)
        await ledger
          .state(integration)
          .put(EXPIRED, { count: earlier + count, at: Date.now() } satisfies Expired);
      await list.remove(entries);
    });
  await (await openList(redis, integration)).forgetRun(run.id);
  return count;
}

export function readExpired(ledger: Ledger, integration: string): Promise<Expired | undefined> {
  return ledger.state(integration).get(EXPIRED);
}

export function forgetExpired(ledger: Ledger, integration: string): Promise<void> {
  return ledger.state(integration).remove(EXPIRED);
}

const mayBeListed = ({ status, dryRun, undo }: Run): boolean =>
  status !== "succeeded" && status !== "held" && !dryRun && undo === undefined;
