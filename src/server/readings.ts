import { LRUCache } from "lru-cache";
import type { Ledger } from "../ledger/ledger.js";
import { isFinished, type Run } from "../ledger/run.js";

const MOST_CHARACTERS = 16_000_000;
/** Readings hold source values, which must not stay in memory long after an erasure. */
const KEEP_MS = 300_000;

/** Gives what `read` gives, or gave before for the same run and the same `what`. Callers must not change it. */
export type Remember = <T extends object>(run: Run, what: unknown[], read: () => Promise<T>) => Promise<T>;

/** What this process has read of finished runs' rows, so that it reads them once for all who look. */
export class Readings {
  private readonly kept = new LRUCache<string, object>({
    maxSize: MOST_CHARACTERS,
    sizeCalculation: (reading, key) => key.length + JSON.stringify(reading).length,
    ttl: KEEP_MS,
    ttlAutopurge: true,
  });

  constructor(private readonly ledger: Ledger) {}

  /** For one request. */
  async open(): Promise<Remember> {
    const erasure = await this.ledger.lastErasure();
    return async <T extends object>(run: Run, what: unknown[], read: () => Promise<T>): Promise<T> => {
      if (!isFinished(run)) return read();
      // Apart from an erasure, whatever changes a finished run's rows changes its counts or its status.
      const key = JSON.stringify([erasure, what, run]);
      const known = this.kept.get(key);
      if (known !== undefined) return known as T;
      const reading = await read();
      this.kept.set(key, reading);
      return reading;
    };
  }
}

/** A run as its pages read it. */
export interface RunAtHand {
  ledger: Ledger;
  run: Run;
  remember: Remember;
}
