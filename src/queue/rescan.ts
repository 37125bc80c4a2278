import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../problems/error.js";
import type { Broker } from "./broker.js";

/** `complain` logs a trouble once, however many scans in a row meet it. */
export type Scan = (complain: (trouble: string) => void, stopping: AbortSignal) => Promise<void>;

export interface Rescanning {
  /** Settles when the first scan is over. */
  scanned: Promise<void>;
  close(): Promise<void>;
}

/** Scans now, and again after each pause. Polling works on network shares and volumes, where watching does not. */
export function rescan({ redis, log, settings }: Broker, scan: Scan): Rescanning {
  const stop = new AbortController();
  let known = new Set<string>();

  async function once(): Promise<void> {
    const troubles = new Set<string>();
    const complain = (trouble: string): void => {
      if (!known.has(trouble) && !troubles.has(trouble) && !stop.signal.aborted) log.error(trouble);
      troubles.add(trouble);
    };
    await scan(complain, stop.signal).catch((error: unknown) => complain(messageOf(error)));
    known = troubles;
  }
  const scanned = once();
  const looping = scanned.then(async () => {
    while (await sleep(settings.scanMs, true, { signal: stop.signal }).catch(() => false)) await once();
  });

  return {
    scanned,
    async close() {
      stop.abort(new Error("The server is stopping."));
      // A scan that is waiting for Redis may never end. Whatever it had begun, the next server finishes.
      if (redis.status === "ready") await Promise.race([looping, sleep(settings.graceMs, 0, { ref: false })]);
    },
  };
}
