import type { Folder } from "../integration/folder.js";
import type { Ledger } from "../ledger/ledger.js";
import type { Run } from "../ledger/run.js";
import type { Broker } from "../queue/broker.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { type SchedulePause, schedulePauses } from "../queue/schedule-pause.js";
import { nextScheduledRuns } from "../queue/schedules.js";
import { readUsage, type UsageReading } from "../queue/usage.js";
import { type Activity, readActivity } from "./activity.js";

/** The runs of a page of the run list, and of an integration's charts. */
export const RECENT_RUNS = 25;
/** The home page has a strip for every integration, so each is shorter. */
const RUNS_IN_STRIP = 14;

/** What the home page shows. Its maps are by integration. */
export interface Overview {
  folder: Folder;
  activities: Map<string, Activity>;
  /** Newest first. */
  recent: Map<string, Run[]>;
  nextRuns: Map<string, number>;
  schedulePauses: Map<string, SchedulePause>;
  workers: number;
  /** The queue of runs has been paused by hand. */
  paused: boolean;
  usage?: UsageReading;
}

export async function readOverview(broker: Broker, files: IntegrationFiles): Promise<Overview> {
  const { ledger } = broker;
  const ids = await ledger.listRunIds();
  const [folder, activities, recent, nextRuns, pauses, workers, paused, usage] = await Promise.all([
    files.read(),
    readActivity(ledger, ids),
    readRecent(ledger, ids),
    nextScheduledRuns(broker),
    schedulePauses(broker),
    broker.runs.getWorkersCount(),
    broker.runs.isPaused(),
    readUsage(broker.redis),
  ]);
  return { folder, activities, recent, nextRuns, schedulePauses: pauses, workers, paused, usage };
}

async function readRecent(
  ledger: Ledger,
  newestFirst: { id: string; integration: string }[],
): Promise<Map<string, Run[]>> {
  const newest = new Map<string, { id: string }[]>();
  for (const entry of newestFirst) {
    const ids = newest.get(entry.integration) ?? [];
    if (ids.length < RUNS_IN_STRIP) ids.push(entry);
    newest.set(entry.integration, ids);
  }
  return new Map(
    await Promise.all([...newest].map(async ([name, ids]) => [name, await readRuns(ledger, ids)] as const)),
  );
}

/** Retention may have removed some since they were listed. */
export async function readRuns(ledger: Ledger, ids: { id: string }[]): Promise<Run[]> {
  return (await Promise.all(ids.map(({ id }) => ledger.getRun(id)))).filter((run) => run !== undefined);
}
