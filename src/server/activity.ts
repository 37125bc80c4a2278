import type { Ledger } from "../ledger/ledger.js";
import { isFinished, type Run } from "../ledger/run.js";

/** Where an integration stands. */
export interface Activity {
  /** The run that is under way, or else the next in line. */
  current?: Run;
  /** The newest run that has finished. */
  last?: Run;
  /** The runs that were asked for, newest first. */
  recent: Run[];
  queued: number;
  held: number;
}

/** Most integrations have nothing waiting, and one behind an outage has thousands of runs. */
const MOST_READ_AT_ONCE = 256;

/** By integration, for those that have runs. */
export async function readActivity(ledger: Ledger, recent = 0): Promise<Map<string, Activity>> {
  const [entries, everHeld] = await Promise.all([ledger.listRunIds(), ledger.held().names()]);
  const ids = new Map<string, string[]>();
  for (const { id, integration } of entries) {
    if (!ids.has(integration)) ids.set(integration, []);
    ids.get(integration)?.push(id);
  }
  const held = new Set(everHeld);
  const read = await Promise.all(
    [...ids].map(async ([name, newestFirst]) => ({
      name,
      runs: await readOpenRuns(ledger, newestFirst, held, recent),
    })),
  );
  return new Map(
    read.flatMap(({ name, runs }) => (runs.length === 0 ? [] : [[name, activityOf(runs, recent)]])),
  );
}

/** Retention may have removed some since they were listed. */
export async function readRuns(ledger: Ledger, ids: string[]): Promise<Run[]> {
  return (await Promise.all(ids.map((id) => ledger.getRun(id)))).filter((run) => run !== undefined);
}

/** Runs take turns, so nothing is open before one that has had its turn. Only held runs keep an older place. */
async function readOpenRuns(
  ledger: Ledger,
  newestFirst: string[],
  everHeld: Set<string>,
  atLeast: number,
): Promise<Run[]> {
  const runs: Run[] = [];
  let read = 0;
  while (read < newestFirst.length) {
    const count = Math.min(Math.max(read, atLeast, 1), MOST_READ_AT_ONCE);
    const some = await readRuns(ledger, newestFirst.slice(read, read + count));
    runs.push(...some);
    read += count;
    if (some.some((run) => isFinished(run) && run.startedAt !== undefined)) break;
  }
  const olderHeld = newestFirst.slice(read).filter((id) => everHeld.has(id));
  return runs.concat(await readRuns(ledger, olderHeld));
}

function activityOf(newestFirst: Run[], recent: number): Activity {
  const open = newestFirst.filter((run) => !isFinished(run));
  return {
    current: open.find(({ status }) => status !== "queued") ?? open.at(-1),
    last: newestFirst.find(isFinished),
    recent: newestFirst.slice(0, recent),
    queued: open.filter(({ status }) => status === "queued").length,
    held: newestFirst.filter(({ status }) => status === "held").length,
  };
}
