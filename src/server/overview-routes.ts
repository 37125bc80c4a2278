import type { FastifyInstance } from "fastify";
import { findIntegration } from "../integration/folder.js";
import type { Broker } from "../queue/broker.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { nextScheduledRuns } from "../queue/schedules.js";
import { readActivity } from "./activity.js";
import { isoTime, pageNumber, runJson, sendPage, wantsHtml } from "./answer.js";
import { integrationPage } from "./pages/integration.js";
import { type Overview, overviewPage } from "./pages/overview.js";

interface Named {
  Params: { name: string };
}

const RUNS_PER_PAGE = 25;

export function addOverviewRoutes(app: FastifyInstance, broker: Broker, files: IntegrationFiles): void {
  const { ledger } = broker;

  app.get("/", async (_request, reply) => sendPage(reply, overviewPage(await readOverview(broker, files))));

  app.get("/integrations", async (request, reply) => {
    if (wantsHtml(request)) return reply.redirect("/");
    const { folder, activities, nextRuns } = await readOverview(broker, files);
    const integrations = folder.integrations.map(({ name, description, schedule, timezone, steps }) => {
      const { current, last } = activities.get(name) ?? {};
      return {
        ...{ name, description, schedule, timezone },
        steps: steps.map((step) => step.name),
        nextRunAt: isoTime(nextRuns.get(name)),
        currentRun: current && runJson(current),
        lastRun: last && runJson(last),
      };
    });
    return { integrations, broken: folder.broken };
  });

  for (const path of ["/integrations/:name", "/integrations/:name/runs"])
    app.get<Named>(path, async (request, reply) => {
      const { name } = request.params;
      const [folder, ids] = await Promise.all([files.read(), ledger.listRunIds(name)]);
      // The runs of an integration whose file is gone or broken can still be looked at.
      const integration =
        ids.length === 0 ? findIntegration(folder, name) : folder.integrations.find((it) => it.name === name);
      const paging = { page: pageNumber(request), size: RUNS_PER_PAGE, total: ids.length };
      const shown = ids.slice((paging.page - 1) * paging.size, paging.page * paging.size);
      const runs = (await Promise.all(shown.map(({ id }) => ledger.getRun(id)))).filter((run) => !!run);
      if (!wantsHtml(request)) return { ...paging, runs: runs.map(runJson) };
      const nextRun = (await nextScheduledRuns(broker)).get(name);
      return sendPage(reply, integrationPage({ name, integration, runs, paging, nextRun }));
    });
}

async function readOverview(broker: Broker, files: IntegrationFiles): Promise<Overview> {
  const [folder, activities, nextRuns, workers, paused] = await Promise.all([
    files.read(),
    readActivity(broker.ledger),
    nextScheduledRuns(broker),
    broker.runs.getWorkersCount(),
    broker.runs.isPaused(),
  ]);
  return { folder, activities, nextRuns, workers, paused };
}
