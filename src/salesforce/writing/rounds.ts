import { OrgUnavailable, type Setback } from "../connection/failures.js";
import { backoff, retryPause } from "../connection/waiting.js";
import type { Org } from "../org.js";

export interface RoundEnd {
  /** Why a request of the round has no answer, if one has none and its writes are still open. */
  loss: Setback | undefined;
  /** Some write met an error that passes, such as a lock. */
  needsPause: boolean;
}

/** The records or documents of one job. */
export interface Sendable<Item> {
  /** Those that have no result yet. */
  open(): Item[];
  sendRound(open: Item[]): Promise<RoundEnd>;
  /** Waits until no request of the round can still land. */
  settle(): Promise<void>;
}

/** Goes on until every item has a result. Each round sends only what the one before left open. */
export async function sendInRounds<Item>(org: Org, items: Sendable<Item>): Promise<void> {
  let nextPause = backoff(org.patienceMs);
  let retries = 0;
  for (let open = items.open(); open.length > 0; open = items.open()) {
    const { loss, needsPause } = await items.sendRound(open);
    if (items.open().length < open.length) nextPause = backoff(org.patienceMs);
    if (loss) {
      const pause = nextPause(loss.retryAfterMs);
      if (pause === undefined) throw new OrgUnavailable(org.login.url, loss);
      await org.wait(pause);
    } else if (needsPause) await org.wait(retryPause(retries++, org.settings.retryMs));
    await items.settle();
  }
}
