import { createBullBoard } from "@bull-board/api";
import { BullMQAdapter } from "@bull-board/api/bullMQAdapter";
import { FastifyAdapter } from "@bull-board/fastify";
import type { FastifyInstance } from "fastify";
import { isRunId } from "../ledger/run.js";
import type { Broker } from "../queue/broker.js";
import type { OrgIdentity } from "../salesforce/identity.js";
import { ICON_PATH } from "./pages/assets.js";
import { ORG_MARKS } from "./pages/layout.js";
import { paths } from "./paths.js";

/** Bull Board styles elements inline and sets a <base>. Its scripts are still only its own files. */
const POLICY =
  "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; object-src 'none'; base-uri 'self'; form-action 'self'; frame-ancestors 'none'";
const WEB_FONTS = /<link href="https:[^>]*>/g;

/** A job from another system has no run until a worker has accepted it. */
function externalJobUrl({ data }: { data: unknown }): { displayText: string; href: string } {
  const { runId } = (data ?? {}) as { runId?: unknown };
  return typeof runId === "string" && isRunId(runId)
    ? { displayText: "Open run", href: paths.run(runId) }
    : { displayText: "Dashboard", href: "/" };
}

function orgBadge(org: OrgIdentity | undefined): { label: string; color: string; textColor: string } {
  const label = org === undefined ? ORG_MARKS.unknown : `${ORG_MARKS[org.kind]}: ${org.name ?? org.host}`;
  return { label, color: org?.isProduction === false ? "#566172" : "#6b3fc4", textColor: "#fff" };
}

/** A route's last fixed part says what it does: "/api/queues/:queueName/retry/:queueStatus". */
const verbOf = (url: string): string | undefined => url.split("/").findLast((part) => !part.startsWith(":"));

interface Listing {
  queues?: unknown;
}

/** Bull Board has one mode for all who look. Its pages take their buttons from these flags of each queue. */
function withoutButtons(listing: Listing): Listing {
  if (!Array.isArray(listing.queues)) return listing;
  const flags = { readOnlyMode: true, allowRetries: false, allowCompletedRetries: false };
  return { ...listing, queues: listing.queues.map((queue: object) => ({ ...queue, ...flags })) };
}

export async function addBoard(app: FastifyInstance, { runs, batches }: Broker): Promise<void> {
  const serverAdapter = new FastifyAdapter().setBasePath(paths.board);
  createBullBoard({
    serverAdapter,
    queues: [
      new BullMQAdapter(runs, { externalJobUrl, description: "One job for each run." }),
      new BullMQAdapter(batches, {
        externalJobUrl,
        description: "The batches of runs in progress. To stop them, cancel their run.",
        readOnlyMode: true,
      }),
    ],
    options: {
      uiConfig: {
        boardTitle: "Loadstone",
        boardLogo: { path: ICON_PATH, width: 28, height: 28 },
        favIcon: { default: ICON_PATH, alternative: ICON_PATH },
        miscLinks: [{ text: "Integrations and runs", url: "/" }],
        hideDocsLink: true,
        environment: orgBadge(app.org),
        jobDetails: { defaultTab: "Logs" },
      },
    },
  });
  await app.register(async (board) => {
    board.addHook("onRoute", (route) => {
      route.config = { ...route.config, action: `Bull Board: ${verbOf(route.url)}` };
    });
    board.addHook("preSerialization", async (request, _reply, payload: Listing) =>
      request.viewer?.readOnly ? withoutButtons(payload) : payload,
    );
    board.addHook("onSend", async (_request, reply, payload) => {
      reply.header("content-security-policy", POLICY);
      const isPage = String(reply.getHeader("content-type")).startsWith("text/html");
      return isPage && typeof payload === "string" ? payload.replace(WEB_FONTS, "") : payload;
    });
    await board.register(serverAdapter.registerPlugin(), { prefix: paths.board });
  });
}
