import type { FastifyInstance, FastifyRequest } from "fastify";
import { findIntegration } from "../integration/folder.js";
import type { Broker } from "../queue/broker.js";
import { enqueueRun } from "../queue/enqueue.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { nextScheduledRuns } from "../queue/schedules.js";
import { readActivity } from "./activity.js";
import { isoTime, pageNumber, queryValues, runJson, sendAccepted, sendPage, wantsHtml } from "./answer.js";
import { integrationPage } from "./pages/integration.js";
import { type Overview, overviewPage } from "./pages/overview.js";
import { paths } from "./paths.js";
import { receivingIntegration, refuseIfBacklogged } from "./trigger/admission.js";
import { claimOf, enqueueOnce } from "./trigger/idempotency.js";
import { type Payload, readPayload } from "./trigger/payload.js";

interface Named {
  Params: { name: string };
}

const RUNS_PER_PAGE = 25;

export function addIntegrationRoutes(
  app: FastifyInstance,
  broker: Broker,
  files: IntegrationFiles,
  idempotencyMs: number,
): void {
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

  app.post<Named>("/integrations/:name/runs", async (request, reply) => {
    const payload = payloadOf(request);
    const { integration, awaitsFile } = await receivingIntegration(files, request.params.name, payload);
    const enqueue = async (through: Broker, id?: string): ReturnType<typeof enqueueRun> => {
      await refuseIfBacklogged(broker, integration.name);
      return enqueueRun(through, integration, {
        awaitsFile,
        ...(await readPayload(integration, payload)),
        id,
        trigger: wantsHtml(request) && payload.body.length === 0 ? "dashboard" : "http",
        refuseBroken: true,
        signal: request.givenUp,
      });
    };

    const key = request.headers["idempotency-key"];
    if (key === undefined) return sendAccepted(reply, runJson(await enqueue(broker)));
    const claim = claimOf(integration.name, String(key), payload);
    const { runId, replayed } = await enqueueOnce(broker, claim, idempotencyMs, enqueue);
    const run = await ledger.getRun(runId);
    const expired = { runId, integration: integration.name, status: "expired", url: paths.run(runId) };
    return sendAccepted(reply.header("idempotent-replayed", replayed), run ? runJson(run) : expired);
  });
}

function payloadOf(request: FastifyRequest): Payload {
  return {
    body: (request.body as Buffer | undefined) ?? Buffer.alloc(0),
    contentType: request.headers["content-type"],
    contentEncoding: request.headers["content-encoding"],
    steps: queryValues(request, "step").flatMap((names) => names.split(",").map((name) => name.trim())),
    otherParameters: Object.keys(request.query as object).filter((name) => name !== "step"),
  };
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
