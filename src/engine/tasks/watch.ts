import { setMaxListeners } from "node:events";
import type { Logger } from "winston";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import type { Gate, Org } from "../../salesforce/org.js";
import type { Host } from "../host.js";
import { Workspace } from "../workspace/workspace.js";

export const cancellation = (): LoadstoneError =>
  new LoadstoneError("RUN_CANCELLED", "The run was cancelled.");

/** Calls `onCancel` when someone asks, through the ledger, for the run to be cancelled. Gives a function to stop. */
export function watchForCancel({ ledger, log }: Host, runId: string, onCancel: () => void): () => void {
  const timer = setInterval(() => {
    ledger.cancelRequested(runId).then(
      (requested) => requested && onCancel(),
      (error: unknown) => log.warn(`could not look for a cancellation: ${messageOf(error)}`, { run: runId }),
    );
  }, 500);
  return () => clearInterval(timer);
}

export interface Watch {
  org: () => Org;
  /** Another org, watched in the same way. */
  view: (other: Org) => Org;
  signal: AbortSignal;
  calls(): number;
  /** What the connector has changed to suit the org. */
  notices(): string[];
  close(): Promise<void>;
}

/** The org as one piece of work sees it: its calls are counted, and its pauses show on the run. */
export function watchOrg(
  host: Host,
  runId: string,
  options: { signal: AbortSignal; log: Logger; beforeWrite?: () => Promise<void>; gate?: Gate },
): Watch {
  const paused = new Workspace(host.ledger, runId).paused();
  const cancelled = new AbortController();
  const signal = AbortSignal.any([options.signal, cancelled.signal]);
  setMaxListeners(0, signal);
  const notices = new Set<string>();
  let calls = 0;
  let noting = Promise.resolve();
  let stopWatching: (() => void) | undefined;
  let org: Org | undefined;

  // Work in hand is finished even when the run is cancelled, unless it is waiting for allowance.
  function onPause(reason: string | undefined): void {
    if ((reason === undefined) === (stopWatching === undefined)) return;
    stopWatching?.();
    stopWatching =
      reason === undefined ? undefined : watchForCancel(host, runId, () => cancelled.abort(cancellation()));
    noting = noting
      .then(() => (reason === undefined ? paused.remove() : paused.put(reason)))
      .catch((error: unknown) => {
        options.log.warn(`could not note the pause: ${messageOf(error)}`);
      });
  }

  function onCall(): void {
    calls++;
  }
  function onNotice(text: string): void {
    notices.add(text);
  }

  const view = (seen: Org): Org => seen.with({ ...options, signal, onPause, onCall, onNotice });

  return {
    signal,
    view,
    org: () => (org ??= view(host.org())),
    calls: () => calls,
    notices: () => [...notices],
    close() {
      onPause(undefined);
      return noting;
    },
  };
}
