import type { Org } from "../org.js";
import type { JobState } from "./job-state.js";
import { type Afterwards, BRIEF_WAIT_MS, type Deadlines, type Unanswered, waitOut } from "./open-requests.js";
import { readBack } from "./read-back.js";
import { canDouble, KEYLESS_INSERT } from "./routes.js";

/** Format 1 did not note when requests went out. */
const UNLOGGED_WAIT_MS = 60_000;

/** Waits until none of the job's open requests can still land, and gives a result to the writes that did. */
export async function settleRequests(org: Org, state: JobState, afterwards: Afterwards): Promise<void> {
  for (const request of state.keylessRequests()) state.closeRequest(request, "settled");
  const unanswered: Unanswered = {
    requests: state.openRequests.values(),
    canDouble: ({ rows }) => canDouble(state.routeOf(rows[0]!)),
    lookOnce: (deadlines) => lookOnce(org, state, deadlines),
    describe(requests) {
      const { length } = state.open(requests.flatMap(({ rows }) => rows));
      const writes = length === 1 ? "1 write" : `${length.toLocaleString("en-US")} writes`;
      return `${writes} to ${state.job.object.name}`;
    },
  };
  await waitOut(org, unanswered, afterwards);
}

async function lookOnce(org: Org, state: JobState, deadlines: Deadlines): Promise<void> {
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
