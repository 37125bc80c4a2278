import type { FastifyInstance } from "fastify";
import { findIntegration } from "../integration/folder.js";
import { RUN_STATUSES, type RunStatus } from "../ledger/run.js";
import type { Broker } from "../queue/broker.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { schedulePauses } from "../queue/schedule-pause.js";
import { nextScheduledRuns } from "../queue/schedules.js";
import { readUsage, type UsageReading } from "../queue/usage.js";
import { readRuns } from "./activity.js";
import { isoTime, queryChoice, runJson, sendPage, wantsHtml } from "./answer.js";
import { readHealth } from "./health.js";
import { type Overview, readOverview } from "./overview.js";
import { integrationPage } from "./pages/integration.js";
import { overviewPage } from "./pages/overview.js";
import { pageWanted } from "./paging.js";
import type { OfIntegration } from "./paths.js";
import { pauseJson } from "./schedule-routes.js";
import type { SettledRuns } from "./settled-runs.js";
import { trendOf } from "./trends.js";

/** The runs of a page of the list, and of the charts. */
const RECENT_RUNS = 25;

export function addOverviewRoutes(
  app: FastifyInstance,
  broker: Broker,
  files: IntegrationFiles,
  settled: SettledRuns,
): void {
  const { ledger } = broker;

  // Unlike the other addresses, this one is a page for a client that names no type.
  app.get("/", async (request, reply) => {
    const overview = await readOverview(broker, files);
    if (/application\/json/i.test(request.headers.accept ?? "")) return overviewJson(overview);
    return sendPage(reply, overviewPage(overview));
  });

  app.get("/integrations", async (request, reply) =>
    wantsHtml(request) ? reply.redirect("/") : overviewJson(await readOverview(broker, files)),
  );

  async function withStatus(name: string, status: RunStatus): Promise<string[]> {
    return (await settled.listRuns(name)).filter((run) => run.status === status).map(({ id }) => id);
  }

  for (const path of ["/integrations/:name", "/integrations/:name/runs"])
    app.get<OfIntegration>(path, async (request, reply) => {
      const { name } = request.params;
      const status = queryChoice(request, "status", RUN_STATUSES);
      const [folder, entries, usage, healths, pauses, nextRuns] = await Promise.all([
        files.read(),
        ledger.listRunIds(name),
        readUsage(broker.redis),
        readHealth(broker, files),
        schedulePauses(broker),
        nextScheduledRuns(broker),
      ]);
      const ids = entries.map(({ id }) => id);
      // The runs of an integration whose file is gone or broken can still be looked at.
      const integration =
        ids.length === 0 ? findIntegration(folder, name) : folder.integrations.find((it) => it.name === name);
      const recent = await readRuns(ledger, ids.slice(0, RECENT_RUNS));
      const trend = trendOf(recent);

      const listed = status === undefined ? ids : await withStatus(name, status);
      const paging = { ...pageWanted(request, RECENT_RUNS), total: listed.length };
      const shown = listed.slice((paging.page - 1) * paging.size, paging.page * paging.size);
      const runs = status === undefined && paging.page === 1 ? recent : await readRuns(ledger, shown);
      const [health, pause] = [healths.get(name), pauses.get(name)];
      if (!wantsHtml(request)) {
        const about = { health, schedulePaused: pauseJson(pause), trend, allowance: allowanceJson(usage) };
        return { ...paging, runs: runs.map(runJson), ...about };
      }
      const view = { name, integration, recent, trend, usage, health, pause, nextRun: nextRuns.get(name) };
      return sendPage(reply, integrationPage({ ...view, list: { runs, paging, status } }));
    });
}

function overviewJson(overview: Overview): object {
  const { folder, health, activities, nextRuns, pauses, workers, paused, usage } = overview;
  const integrations = folder.integrations.map(({ name, description, schedule, timezone, steps }) => {
    const { current, last } = activities.get(name) ?? {};
    return {
      ...{ name, description, schedule, timezone },
      steps: steps.map((step) => step.name),
      nextRunAt: isoTime(nextRuns.get(name)),
      schedulePaused: pauseJson(pauses.get(name)),
      health: health.get(name),
      currentRun: current && runJson(current),
      lastRun: last && runJson(last),
    };
  });
  return {
    integrations,
    broken: folder.broken,
    workers,
    queuePaused: paused,
    allowance: allowanceJson(usage),
  };
}

const allowanceJson = (usage: UsageReading | undefined): object | undefined =>
  usage && { ...usage, at: isoTime(usage.at) };
