import type { Folder } from "../integration/folder.js";
import type { Broker } from "../queue/broker.js";
import { inboxContents, type InboxContents } from "../queue/inbox-contents.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { type SchedulePause, schedulePauses } from "../queue/schedule-pause.js";
import { nextScheduledRuns } from "../queue/schedules.js";
import { readUsage, type UsageReading } from "../queue/usage.js";
import { type Activity, readActivity } from "./activity.js";
import { type Health, readHealth } from "./health.js";

/** The home page has a strip for every integration, so each is short. */
const RUNS_IN_STRIP = 14;

/** What the home page shows. Its maps are by integration. */
export interface Overview {
  folder: Folder;
  health: Map<string, Health>;
  activities: Map<string, Activity>;
  nextRuns: Map<string, number>;
  pauses: Map<string, SchedulePause>;
  inboxes: Map<string, InboxContents>;
  workers: number;
  /** The queue of runs has been paused by hand. */
  paused: boolean;
  usage?: UsageReading;
}

export async function readOverview(broker: Broker, files: IntegrationFiles): Promise<Overview> {
  const [folder, health, activities, nextRuns, pauses, workers, paused, usage] = await Promise.all([
    files.read(),
    readHealth(broker, files),
    readActivity(broker.ledger, RUNS_IN_STRIP),
    nextScheduledRuns(broker),
    schedulePauses(broker),
    broker.runs.getWorkersCount(),
    broker.runs.isPaused(),
    readUsage(broker.redis),
  ]);
  const inboxes = await readInboxes(folder);
  return { folder, health, activities, nextRuns, pauses, inboxes, workers, paused, usage };
}

async function readInboxes({ integrations }: Folder): Promise<Map<string, InboxContents>> {
  const inboxes = new Map<string, InboxContents>();
  for (const integration of integrations)
    if (integration.steps.some(({ reader }) => reader.inbox !== undefined))
      inboxes.set(integration.name, await inboxContents(integration, integrations));
  return inboxes;
}
