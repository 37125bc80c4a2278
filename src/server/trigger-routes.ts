import type { FastifyInstance, FastifyRequest } from "fastify";
import { unattendedSteps } from "../queue/accept.js";
import type { Broker } from "../queue/broker.js";
import { enqueueRun } from "../queue/enqueue.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { queryValues, runJson, sendAccepted, sendRunOf, wantsHtml } from "./answer.js";
import { askedFirst } from "./ask-first.js";
import { runNowQuestion } from "./pages/questions.js";
import type { OfIntegration } from "./paths.js";
import { receivingIntegration, refuseIfBacklogged } from "./trigger/admission.js";
import { claimOf, enqueueOnce } from "./trigger/idempotency.js";
import { type Payload, readPayload } from "./trigger/payload.js";

export function addTriggerRoutes(
  app: FastifyInstance,
  broker: Broker,
  files: IntegrationFiles,
  idempotencyMs: number,
): void {
  const { ledger } = broker;

  app.post<OfIntegration>(
    "/integrations/:name/runs",
    { config: { action: "Start run" } },
    async (request, reply) => {
      const payload = payloadOf(request);
      const { integration, awaitsFile } = await receivingIntegration(files, request.params.name, payload);
      const steps = payload.steps.length > 0 ? payload.steps : (unattendedSteps(integration) ?? []);
      if (await askedFirst(reply, runNowQuestion(integration.name, steps))) return reply;
      const enqueue = async (through: Broker, id?: string): ReturnType<typeof enqueueRun> => {
        await refuseIfBacklogged(broker, integration.name);
        return enqueueRun(through, integration, {
          awaitsFile,
          ...(await readPayload(integration, payload)),
          id,
          input: payload.body.length > 0 ? { bytes: payload.body.length } : undefined,
          trigger: wantsHtml(request) && payload.body.length === 0 ? "dashboard" : "http",
          refuseBroken: true,
          signal: request.givenUp,
        });
      };

      const key = request.headers["idempotency-key"];
      if (key === undefined) return sendAccepted(reply, runJson(await enqueue(broker)));
      const claim = claimOf(integration.name, String(key), payload);
      const { runId, replayed } = await enqueueOnce(broker, claim, idempotencyMs, enqueue);
      return sendRunOf(reply.header("idempotent-replayed", replayed), ledger, integration.name, runId);
    },
  );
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
