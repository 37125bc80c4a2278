import type { Org } from "../org.js";
import type { OpenRequest } from "./write-log.js";

/** The wait for writes that are most likely not running at all. */
export const BRIEF_WAIT_MS = 30_000;
/**
 * The wait before an update, a delete or an upsert on a unique key is sent again. One that runs for longer
 * holds locks on its records, so that a later write cannot pass it.
 */
const REPEATABLE_WAIT_MS = 60_000;
/** Salesforce ends any request after ten minutes. */
const LONGEST_REQUEST_MS = 610_000;
const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 30_000;
/** A wait that ends before its pauses have grown to this is not worth a word. */
const REPORTED_PAUSE_MS = 800;

/** "resend": the job goes on, and sends what has not arrived. "leave": it is given up, or taken up later. */
export type Afterwards = "resend" | "leave";

/** For each request, the time from which it can no longer land. */
export type Deadlines = Map<OpenRequest, number>;

/** Requests that have had no answer, whether they hold records or documents. */
export interface Unanswered {
  requests: Iterable<OpenRequest>;
  /** Whether sending it again could create a record twice. */
  canDouble(request: OpenRequest): boolean;
  /** Closes the requests whose records show or whose time is up, and takes them out of `deadlines`. */
  lookOnce(deadlines: Deadlines): Promise<void>;
  /** What is still awaited, such as "3 writes to Account". */
  describe(requests: OpenRequest[]): string;
}

/** Looks into the org, less and less often, until none of the requests can still land. */
export async function waitOut(org: Org, unanswered: Unanswered, afterwards: Afterwards): Promise<void> {
  const deadlines: Deadlines = new Map();
  for (const request of unanswered.requests) {
    const limits = [org.settings.settleMs, request.longestWaitMs ?? Infinity];
    if (afterwards === "resend" && !unanswered.canDouble(request)) limits.push(REPEATABLE_WAIT_MS);
    deadlines.set(request, deadlineOf(request, Math.min(...limits)));
  }

  let endPause: (() => void) | undefined;
  try {
    for (let pause = FIRST_PAUSE_MS; deadlines.size > 0; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      await unanswered.lookOnce(deadlines);
      const left = [...deadlines.values()].map((deadline) => deadline - Date.now());
      if (left.length === 0 || Math.min(...left) <= 0) continue;
      if (pause >= REPORTED_PAUSE_MS)
        endPause ??= org.reportPause(
          reasonToWait(unanswered.describe([...deadlines.keys()]), Math.max(...left)),
        );
      // A timer can fire a millisecond early, which would cost another look.
      await org.wait(Math.min(pause, Math.min(...left) + 2));
    }
  } finally {
    endPause?.();
  }
}

function deadlineOf({ sentAt }: OpenRequest, waitMs: number): number {
  const now = Date.now();
  if (now > sentAt + Math.max(waitMs, LONGEST_REQUEST_MS)) return now;
  // A short wait counts from now, as the request may have been running for all the time since it was sent.
  return Math.max(Math.min(sentAt, now) + waitMs, now + Math.min(waitMs, BRIEF_WAIT_MS));
}

function reasonToWait(awaited: string, leftMs: number): string {
  return (
    `Salesforce gave no answer for ${awaited}, and may still be saving. To keep records from being doubled or ` +
    `overwritten, the run waits until they show, for up to ${Math.ceil(leftMs / 1000)} s (SF_SETTLE_SECONDS).`
  );
}
