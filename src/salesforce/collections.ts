import { orgUnavailable, Refusal, Setback } from "./connection/failures.js";
import { backoff, retryPause } from "./connection/waiting.js";
import type { Org } from "./org.js";
import { inChunks, inParallel } from "./parallel.js";
import type { WriteJob, WriteResult } from "./write.js";
import { collectionRequests } from "./writing/collection-request.js";
import { openInsertLog, type InsertLog } from "./writing/insert-log.js";
import { isolate, type Isolation } from "./writing/isolate.js";
import { Progress } from "./writing/progress.js";
import { KEYLESS_INSERT, type Route } from "./writing/routes.js";
import { ANSWER_LOST } from "./writing/row-errors.js";
import { readBack, settleInserts } from "./writing/settle.js";

const RECORDS_PER_REQUEST = 200;
const LOCK_RETRIES = 8;

interface Writer {
  progress: Progress;
  requestFor: ReturnType<typeof collectionRequests>;
  log: InsertLog;
  /** Why a keyed insert of this round has no answer, if one has none. */
  loss?: Setback;
}

/** Writes through sObject Collections. One result per write, in order. Throws only if the run cannot go on. */
export function writeByRest(org: Org, job: WriteJob): Promise<WriteResult[]> {
  return Progress.of(job, (progress) => finishByRest(org, progress));
}

/** Gives a result to every write that has none. Each round sends only what the one before left open. */
export async function finishByRest(org: Org, progress: Progress): Promise<void> {
  const { retryMs } = org.settings;
  const writer: Writer = {
    progress,
    requestFor: collectionRequests(progress.job),
    log: await openInsertLog(progress),
  };
  const nextPause = backoff(retryMs);
  const needsSettling = (row: number): boolean =>
    progress.isInDoubt(row) &&
    progress.routeOf(row).operation === "insert" &&
    progress.routeOf(row).key.length > 0;

  for (let lockRetries = 0; progress.results.includes(undefined);) {
    await settleInserts(org, progress, progress.open().filter(needsSettling));
    const loss = await sendRound(org, writer);
    if (loss) {
      const pause = nextPause();
      if (pause === undefined) throw orgUnavailable(org.login.url, loss);
      await org.wait(pause);
    } else if (lockRetries === LOCK_RETRIES) {
      for (const [row, errors] of progress.locks) progress.fail(row, errors);
    } else if (progress.locks.size > 0) {
      org.log?.info(`${progress.locks.size} records were locked; sending them again`);
      await org.wait(retryPause(lockRetries++, retryMs));
    }
  }
  const suspect = [...progress.results.keys()].filter((row) => progress.mayHaveFailedFalsely(row));
  await readBack(org, progress, suspect);
}

async function sendRound(org: Org, writer: Writer): Promise<Setback | undefined> {
  const { progress } = writer;
  progress.locks.clear();
  writer.loss = undefined;
  const requests = [...progress.byRoute(progress.open())].flatMap(([route, rows]) =>
    inChunks(rows, RECORDS_PER_REQUEST).map((chunk) => ({ route, rows: chunk })),
  );
  await inParallel(org, requests, async (org, { route, rows }) => {
    const isolation: Isolation = {
      writeOf: (row) => progress.job.writes[row]!,
      send: (rows) => sendRequest(org, writer, route, rows),
      reject: (rows, errors) => rows.forEach((row) => progress.reject(row, errors, route)),
    };
    const refusal = await isolation.send(rows);
    if (refusal) await isolate(rows, refusal, isolation);
  });
  return writer.loss;
}

async function sendRequest(
  org: Org,
  writer: Writer,
  route: Route,
  rows: number[],
): Promise<Refusal | undefined> {
  const { progress } = writer;
  const keyless = route === KEYLESS_INSERT;
  const writes = rows.map((row) => progress.job.writes[row]!);
  let noteResults: (() => Promise<void>) | undefined;
  try {
    const saved = await org.request({
      ...writer.requestFor(route, writes),
      async onSending() {
        if (keyless) noteResults = await writer.log.sending(rows);
      },
      async onFailure(mayHaveRun) {
        if (!mayHaveRun) await noteResults?.();
        else if (!keyless) progress.setDoubt(rows, true);
        else for (const row of rows) progress.results[row] = { status: "unknown", error: ANSWER_LOST };
      },
    });
    saved.forEach((result, place) => {
      if ("errors" in result) progress.reject(rows[place]!, result.errors, route);
      else progress.succeed(rows[place]!, result.id, result.created);
    });
    await noteResults?.();
  } catch (error) {
    if (error instanceof Refusal) return error;
    if (!(error instanceof Setback)) throw error;
    org.log?.warn(`The answer to ${rows.length} inserts was lost (${error.message})`);
    if (!keyless) writer.loss = error;
  }
  return undefined;
}
