import type { FastifyInstance } from "fastify";
import { findIntegration } from "../integration/folder.js";
import { inboxContents, type ListedFile, type Listing } from "../queue/inbox-contents.js";
import type { IntegrationFiles } from "../queue/integration-files.js";
import { isoTime, sendPage, wantsHtml } from "./answer.js";
import { inboxPage } from "./pages/inbox.js";
import type { OfIntegration } from "./paths.js";

export function addInboxRoutes(app: FastifyInstance, files: IntegrationFiles): void {
  app.get<OfIntegration>("/integrations/:name/inbox", async (request, reply) => {
    const folder = await files.read();
    const integration = findIntegration(folder, request.params.name);
    const contents = await inboxContents(integration, folder.integrations);
    if (wantsHtml(request)) return sendPage(reply, inboxPage(integration, contents));
    const { inboxes, waiting, unmatched, failed } = contents;
    return {
      integration: integration.name,
      inboxes,
      waiting: listingJson(waiting),
      unmatched: listingJson(unmatched),
      failed: listingJson(failed),
    };
  });
}

function listingJson({ total, files }: Listing<ListedFile>): { total: number; files: object[] } {
  return { total, files: files.map((file) => ({ ...file, modifiedAt: isoTime(file.modifiedAt) })) };
}
