import type { FastifyInstance, FastifyRequest } from "fastify";
import { findIntegration } from "../integration/folder.js";
import type { Integration } from "../integration/integration.js";
import { newRunId, type Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import type { Broker } from "../queue/broker.js";
import { enqueueRun } from "../queue/enqueue.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { runJson, sendAccepted, sendPage, wantsHtml } from "./answer.js";
import { uploadPage } from "./pages/upload.js";
import type { OfIntegration } from "./paths.js";
import { Refusal } from "./refusal.js";
import { refuseIfBacklogged } from "./trigger/admission.js";
import { KeptUploads } from "./trigger/kept-uploads.js";
import { filesOfForm } from "./trigger/multipart.js";
import { assignFiles, stepsByFile, submissionOf } from "./trigger/upload.js";

const PATH = "/integrations/:name/upload";

/** An upload only ever starts a dry run. `POST /runs/ID/carry-out` writes. */
export function addUploadRoutes(
  app: FastifyInstance,
  broker: Broker,
  files: IntegrationFiles,
  maxBytes: number,
): void {
  const uploads = new KeptUploads(broker.redis);

  async function startDryRun(integration: Integration, request: FastifyRequest): Promise<Run> {
    const [parameter] = Object.keys(request.query as object);
    if (parameter !== undefined)
      throw new LoadstoneError(
        "BAD_PAYLOAD",
        `?${parameter} is not known. Name each file's field after its step.`,
      );
    const body = (request.body as Buffer | undefined) ?? Buffer.alloc(0);
    const uploaded = assignFiles(integration, await filesOfForm(body, request.headers["content-type"]));
    const submission = submissionOf(uploaded);
    request.actionDetail = submission.input?.name;
    await refuseIfBacklogged(broker, integration.name);
    const id = newRunId();
    await uploads.keep(id, integration, uploaded);
    try {
      const options = { id, dryRun: true, refuseBroken: true, signal: request.givenUp };
      return await enqueueRun(broker, integration, { ...submission, ...options });
    } catch (error) {
      await uploads.drop(id);
      throw error;
    }
  }

  app.get<OfIntegration>(PATH, async (request, reply) => {
    const integration = findIntegration(await files.read(), request.params.name);
    if (wantsHtml(request)) return sendPage(reply, uploadPage({ integration, maxBytes }));
    const groups = stepsByFile(integration).map((steps) => steps.map(({ name }) => name));
    return { integration: integration.name, maxBytes, files: groups.map((steps) => ({ steps })) };
  });

  app.post<OfIntegration>(PATH, { config: { action: "Upload for a dry run" } }, async (request, reply) => {
    const integration = findIntegration(await files.read(), request.params.name);
    try {
      return await sendAccepted(reply, runJson(await startDryRun(integration, request)));
    } catch (error) {
      if (!wantsHtml(request) || !(error instanceof LoadstoneError) || error instanceof Refusal) throw error;
      return sendPage(reply.code(400), uploadPage({ integration, maxBytes, error }));
    }
  });
}
