import { LRUCache } from "lru-cache";
import type { Ledger } from "../ledger/ledger.js";
import { isFinished, type Run } from "../ledger/run.js";
import { type Cause, groupFailures } from "../reports/causes.js";

const MOST_CHARACTERS = 8_000_000;
/** The examples hold source values, which must not long outlive an erasure. */
const KEEP_MS = 300_000;

/** Grouping reads every failed row of a run, so this process does it once for all who look at a finished one. */
export class KeptCauses {
  private readonly causes = new LRUCache<string, Cause[]>({
    maxSize: MOST_CHARACTERS,
    sizeCalculation: (causes, key) => key.length + JSON.stringify(causes).length,
    ttl: KEEP_MS,
    ttlAutopurge: true,
  });

  async of(ledger: Ledger, run: Run): Promise<Cause[]> {
    // Whatever changes a finished run's failures, as an erasure does, changes its counts or its status.
    const key = JSON.stringify(run);
    const known = this.causes.get(key);
    if (known !== undefined) return known;
    const causes = await groupFailures(ledger, run);
    if (isFinished(run)) this.causes.set(key, causes);
    return causes;
  }
}
