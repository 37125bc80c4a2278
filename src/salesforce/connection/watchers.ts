import { setMaxListeners } from "node:events";
import type { Logger } from "winston";
import type { Gate } from "./gate.js";

export interface Watch {
  /** An API request is going out. */
  onCall?(): void;
  /** The work waits, for API allowance or for writes that had no answer. Undefined when it goes on. */
  onPause?(reason: string | undefined): void;
  /** Loadstone has changed how it uses the org. The text says what and why, for the run's warnings. */
  onNotice?(text: string): void;
  /** Awaited inside the gate, right before every writing request. A throw stops the work. */
  beforeWrite?(): Promise<void>;
  /** Once aborted, no request or wait starts. Requests in flight finish. */
  signal?: AbortSignal;
  /** A further limit on the requests in flight. */
  gate?: Gate;
  log?: Logger;
  /** For a person who is waiting: never pause for allowance, and give up within seconds. Default false. */
  impatient?: boolean;
  /** For work that can be put aside: gives up on an org that is away after this long, if the settings allow longer. */
  patienceMs?: number;
}

/** The watchers of one view, added up. */
export interface Watchers {
  onCall(): void;
  onNotice(text: string): void;
  /** Reports one request as paused, and gives the function that reports its end. */
  pause(reason: string): () => void;
  beforeWrite(): Promise<void>;
  gates: Gate[];
  signal?: AbortSignal;
  log?: Logger;
  impatient: boolean;
  patienceMs: number;
}

export const NO_WATCHERS: Watchers = {
  onCall() {},
  onNotice() {},
  pause: () => () => {},
  beforeWrite: () => Promise.resolve(),
  gates: [],
  impatient: false,
  patienceMs: Infinity,
};

export function addWatch(outer: Watchers, watch: Watch): Watchers {
  const signal = eitherSignal(outer.signal, watch.signal);
  // Every waiting request listens, which Node would take for a leak.
  if (signal) setMaxListeners(0, signal);
  let paused = 0;
  let lastNotice: string | undefined;
  return {
    onCall() {
      outer.onCall();
      watch.onCall?.();
    },
    onNotice(text) {
      outer.onNotice(text);
      // Every slow request gives the same notice.
      if (text !== lastNotice) watch.onNotice?.(text);
      lastNotice = text;
    },
    pause(reason) {
      const resumeOuter = outer.pause(reason);
      paused++;
      if (paused === 1) watch.onPause?.(reason);
      return () => {
        resumeOuter();
        paused--;
        if (paused === 0) watch.onPause?.(undefined);
      };
    },
    async beforeWrite() {
      await outer.beforeWrite();
      await watch.beforeWrite?.();
    },
    gates: watch.gate ? [watch.gate, ...outer.gates] : outer.gates,
    signal,
    log: watch.log ?? outer.log,
    impatient: watch.impatient ?? outer.impatient,
    patienceMs: watch.patienceMs ?? outer.patienceMs,
  };
}

function eitherSignal(first?: AbortSignal, second?: AbortSignal): AbortSignal | undefined {
  if (first && second) return AbortSignal.any([first, second]);
  return first ?? second;
}
