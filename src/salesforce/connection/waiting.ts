import { setTimeout as sleep } from "node:timers/promises";

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 30_000;

/** Rejects with the signal's own reason, so that the caller can tell why it was stopped. */
export async function wait(ms: number, signal?: AbortSignal): Promise<void> {
  await sleep(Math.max(0, ms), undefined, { signal }).catch(() => signal?.throwIfAborted());
}

/** The pause before a retry, counted from 0. It doubles, with jitter so that workers do not return together. */
export function retryPause(retry: number, patienceMs: number): number {
  const ceiling = Math.min(FIRST_PAUSE_MS * 2 ** retry, LONGEST_PAUSE_MS, patienceMs / 10);
  return ceiling * (0.5 + Math.random() / 2);
}

/** Gives the next pause after each failure, or undefined once `patienceMs` has passed since the first. */
export function backoff(patienceMs: number): (atLeastMs?: number) => number | undefined {
  let retries = 0;
  let givesUpAt: number | undefined;
  return (atLeastMs = 0) => {
    const now = performance.now();
    givesUpAt ??= now + patienceMs;
    const left = givesUpAt - now;
    return left > 0 ? Math.min(left, Math.max(atLeastMs, retryPause(retries++, patienceMs))) : undefined;
  };
}
