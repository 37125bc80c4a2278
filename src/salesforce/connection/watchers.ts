import { setMaxListeners } from "node:events";
import type { Logger } from "winston";
import type { Gate } from "./gate.js";
import type { Watchers } from "./request.js";

export interface Watch {
  /** An API request is going out. */
  onCall?(): void;
  /** Requests wait for API allowance; undefined when they go on. */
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
}

export const NO_WATCHERS: Watchers = {
  onCall() {},
  onNotice() {},
  pause: () => () => {},
  beforeWrite: () => Promise.resolve(),
  gates: [],
  impatient: false,
};

export function addWatch(outer: Watchers, watch: Watch): Watchers {
  const signal =
    outer.signal && watch.signal
      ? AbortSignal.any([outer.signal, watch.signal])
      : (watch.signal ?? outer.signal);
  // Every waiting request listens, which Node would take for a leak.
  if (signal) setMaxListeners(0, signal);
  let paused = 0;
  return {
    onCall() {
      outer.onCall();
      watch.onCall?.();
    },
    onNotice(text) {
      outer.onNotice(text);
      watch.onNotice?.(text);
    },
    pause(reason) {
      const resumeOuter = outer.pause(reason);
      if (paused++ === 0) watch.onPause?.(reason);
      return () => {
        resumeOuter();
        if (--paused === 0) watch.onPause?.(undefined);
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
  };
}
