import type { Org } from "../org.js";
import type { JobState } from "./job-state.js";
import { readBack } from "./read-back.js";
import { canDouble, KEYLESS_INSERT } from "./routes.js";
import type { OpenRequest } from "./write-log.js";

/** The wait for writes that are most likely not running at all. */
export const BRIEF_WAIT_MS = 30_000;
/**
 * The wait before an update, a delete or an upsert on a unique key is sent again. One that runs for longer
 * holds locks on its records, so that a later write cannot pass it.
 */
export const REPEATABLE_WAIT_MS = 60_000;
/** Format 1 did not note when requests went out. */
const UNLOGGED_WAIT_MS = 60_000;
/** Salesforce ends any request after ten minutes. */
const LONGEST_REQUEST_MS = 610_000;
export const FIRST_PAUSE_MS = 200;
export const LONGEST_PAUSE_MS = 30_000;
/** A wait that ends before its pauses have grown to this is not worth a word. */
const REPORTED_PAUSE_MS = 800;

/** "resend": the job goes on, and sends what has not arrived. "leave": it is given up, or taken up later. */
export type Afterwards = "resend" | "leave";

/** Waits until none of the job's open requests can still land, and gives a result to the writes that did. */
export async function settleRequests(org: Org, state: JobState, afterwards: Afterwards): Promise<void> {
  for (const request of state.keylessRequests()) state.closeRequest(request, "settled");
  const deadlines = new Map<OpenRequest, number>();
  for (const request of state.openRequests.values())
    deadlines.set(request, deadlineOf(request, longestWait(org, state, request, afterwards)));

  let endPause: (() => void) | undefined;
  try {
    for (let pause = FIRST_PAUSE_MS; deadlines.size > 0; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      await lookOnce(org, state, deadlines);
      const left = [...deadlines.values()].map((deadline) => deadline - Date.now());
      if (left.length === 0 || Math.min(...left) <= 0) continue;
      if (pause >= REPORTED_PAUSE_MS)
        endPause ??= org.reportPause(reasonToWait(state, [...deadlines.keys()], Math.max(...left)));
      // A timer can fire a millisecond early, which would cost another look.
      await org.wait(Math.min(pause, Math.min(...left) + 2));
    }
  } finally {
    endPause?.();
  }
}

/** Closes the requests whose records show or whose time is up, and takes them out of `deadlines`. */
async function lookOnce(org: Org, state: JobState, deadlines: Map<OpenRequest, number>): Promise<void> {
  const lookedAt = Date.now();
  const sought = new Map([...deadlines.keys()].map((request) => [request, state.open(request.rows)]));
  const different = await readBack(org, state, [...new Set([...sought.values()].flat())]);

  for (const [request, rows] of sought) {
    const missing = state.open(rows).filter((row) => !different.has(row));
    if (missing.length === 0 || lookedAt >= deadlines.get(request)!) {
      state.closeRequest(request, "settled");
      deadlines.delete(request);
    } else if (request.commitsAtOnce && rows.some((row) => !state.isOpen(row) && !different.has(row))) {
      // It is over, but may have committed between two queries of this look. One more decides.
      deadlines.set(request, 0);
    }
  }
}

function longestWait(org: Org, state: JobState, request: OpenRequest, afterwards: Afterwards): number {
  const ms = Math.min(org.settings.settleMs, request.longestWaitMs ?? Infinity);
  const isRepeatable = !canDouble(state.routeOf(request.rows[0]!));
  return afterwards === "resend" && isRepeatable ? Math.min(ms, REPEATABLE_WAIT_MS) : ms;
}

export function deadlineOf({ sentAt }: OpenRequest, waitMs: number): number {
  const now = Date.now();
  if (now > sentAt + Math.max(waitMs, LONGEST_REQUEST_MS)) return now;
  // A short wait counts from now, as the request may have been running for all the time since it was sent.
  return Math.max(Math.min(sentAt, now) + waitMs, now + Math.min(waitMs, BRIEF_WAIT_MS));
}

function reasonToWait(state: JobState, requests: OpenRequest[], leftMs: number): string {
  const { length } = state.open(requests.flatMap((request) => request.rows));
  const writes = length === 1 ? "1 write" : `${length.toLocaleString("en-US")} writes`;
  return (
    `Salesforce gave no answer for ${writes} to ${state.job.object.name}, and may still be saving. To keep records ` +
    `from being doubled or overwritten, the run waits until they show, for up to ${Math.ceil(leftMs / 1000)} s (SF_SETTLE_SECONDS).`
  );
}

/**
 * After a crash the log may lack requests: a store can lose its last second, and format 1 kept no log.
 * So the creates that could double are treated as sent, and if `alsoRepeatable` the others are looked for once.
 */
export function suspectUnloggedWrites(state: JobState, alsoRepeatable: boolean): void {
  const logged = new Set([...state.openRequests.values()].flatMap((request) => request.rows));
  const waitMs = state.history.ending === "unlogged" ? UNLOGGED_WAIT_MS : BRIEF_WAIT_MS;
  for (const [route, rows] of state.byRoute(state.open().filter((row) => !logged.has(row)))) {
    if (route === KEYLESS_INSERT || !(canDouble(route) || alsoRepeatable)) continue;
    const longestWaitMs = canDouble(route) ? waitMs : 0;
    state.openRequest({ rows, sentAt: Date.now(), commitsAtOnce: false, longestWaitMs });
  }
}

/** Reads back the creates that may have been refused only because their own first attempt had worked. */
export async function recheckFailures(org: Org, state: JobState): Promise<void> {
  const suspect = [...state.results.keys()].filter((row) => state.mayHaveFailedFalsely(row));
  await readBack(
    org,
    state,
    suspect.filter((row) => !state.history.results.has(row)),
  );
  state.logResults(true);
}
