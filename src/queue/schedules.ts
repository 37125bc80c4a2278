import { stat } from "node:fs/promises";
import { relative, resolve } from "node:path";
import type { JobSchedulerJson } from "bullmq";
import { type Folder, readFolder } from "../integration/folder.js";
import type { Integration } from "../integration/integration.js";
import { messageOf } from "../problems/error.js";
import type { Broker } from "./broker.js";
import { rescan } from "./rescan.js";
import { JOB_FORMAT, type RunJob } from "./run-job.js";
import { schedulePauses } from "./schedule-pause.js";

/** For each schedule, its file within the folder. A broken file cannot say which integration it was. */
const FILES_KEY = "loadstone:schedule-files";

/**
 * Keeps one job scheduler for each `schedule` in the folder. The firings are Redis's own delayed jobs,
 * so each happens once however many servers there are, and goes on while none is up.
 */
export async function startSchedules(broker: Broker, dir: string): Promise<{ close(): Promise<void> }> {
  let missedBefore = new Set<string>();
  const scanning = rescan(broker, async (complain) => {
    const folder = await readFolder(dir, broker.env);
    for (const { file, message } of folder.broken) complain(`${file} cannot be used. ${message}`);
    for (const integration of folder.integrations)
      if (integration.schedule !== undefined)
        await keepScheduled(broker, dir, integration).catch((error: unknown) =>
          complain(`${integration.name} could not be scheduled: ${messageOf(error)}`),
        );

    const missed = new Set<string>();
    for (const [name, file] of Object.entries(await broker.redis.hgetall(FILES_KEY))) {
      const state = await stateOf(folder, name, resolve(dir, file));
      if (state === "missing") missed.add(name);
      // Editors and deployments replace a file by removing it first.
      if (state === "ended" || (state === "missing" && missedBefore.has(name)))
        await unschedule(broker, name);
    }
    missedBefore = missed;
  });
  await scanning.scanned;
  return scanning;
}

/** When each scheduled integration fires next, in epoch milliseconds. A paused one has no next run. */
export async function nextScheduledRuns(broker: Broker): Promise<Map<string, number>> {
  const [schedulers, pauses] = await Promise.all([broker.runs.getJobSchedulers(), schedulePauses(broker)]);
  return new Map(schedulers.flatMap(({ key, next }) => (next && !pauses.has(key) ? [[key, next]] : [])));
}

async function keepScheduled(broker: Broker, dir: string, integration: Integration): Promise<void> {
  const { redis, runs, log } = broker;
  const { name, schedule: pattern, timezone: tz } = integration;
  const file = relative(dir, integration.file);
  if ((await redis.hget(FILES_KEY, name)) !== file) await redis.hset(FILES_KEY, name, file);

  // An upsert throws away the pending firing, even one that is due, so it is made only when needed.
  const current = await runs.getJobScheduler(name);
  if (current?.pattern === pattern && current?.tz === tz && !(await hasLostItsJob(broker, current))) return;
  const data: RunJob = { format: JOB_FORMAT, integration: name, trigger: "schedule" };
  await runs.upsertJobScheduler(name, { pattern, tz }, { name: `${name} (schedule)`, data });
  log.info("schedule set", { integration: name, schedule: pattern, timezone: tz });
}

/** Each firing adds the next, so a queue that was emptied by hand would never fire again. */
async function hasLostItsJob({ runs }: Broker, { key, next }: JobSchedulerJson): Promise<boolean> {
  const state = await runs.getJobState(`repeat:${key}:${next}`);
  return (
    ["unknown", "completed", "failed"].includes(state) && (await runs.getJobScheduler(key))?.next === next
  );
}

async function stateOf(folder: Folder, name: string, file: string): Promise<"kept" | "ended" | "missing"> {
  const integration = folder.integrations.find((candidate) => candidate.name === name);
  if (integration !== undefined) return integration.schedule === undefined ? "ended" : "kept";
  const renamed = folder.integrations.some((other) => other.file === file);
  return renamed || (await stat(file).catch(() => undefined)) === undefined ? "missing" : "kept";
}

async function unschedule({ redis, runs, log }: Broker, name: string): Promise<void> {
  await runs.removeJobScheduler(name);
  await redis.hdel(FILES_KEY, name);
  log.info("schedule removed", { integration: name });
}
