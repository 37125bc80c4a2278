import pLimit from "p-limit";
import type { Requester } from "./connection/request.js";

export function inChunks<T>(items: T[], size: number): T[][] {
  const chunks: T[][] = [];
  for (let start = 0; start < items.length; start += size) chunks.push(items.slice(start, start + size));
  return chunks;
}

/**
 * Works on the items side by side. After a failure nothing new starts, and the error is thrown only
 * once the requests in flight have ended, so that none is left to write behind the caller's back.
 */
export async function inParallel<T, View extends Requester>(
  org: View,
  items: T[],
  work: (org: View, item: T) => Promise<void>,
): Promise<void> {
  const stop = new AbortController();
  const view = org.with({ signal: stop.signal });
  // Enough to keep the gate full while some wait for a parent record or for a retry.
  const limit = pLimit(org.settings.concurrency * 4);
  const attempt = async (item: T): Promise<void> => {
    if (!stop.signal.aborted) await work(view, item).catch((error: unknown) => stop.abort(error));
  };
  await Promise.all(items.map((item) => limit(attempt, item)));
  stop.signal.throwIfAborted();
}
