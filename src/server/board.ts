import { createBullBoard } from "@bull-board/api";
import { BullMQAdapter } from "@bull-board/api/bullMQAdapter";
import { FastifyAdapter } from "@bull-board/fastify";
import type { FastifyInstance } from "fastify";
import { isRunId } from "../ledger/run.js";
import type { Broker } from "../queue/broker.js";
import { ICON_PATH } from "./pages/layout.js";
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
        jobDetails: { defaultTab: "Logs" },
      },
    },
  });
  await app.register(async (board) => {
    board.addHook("onSend", async (_request, reply, payload) => {
      reply.header("content-security-policy", POLICY);
      const isPage = String(reply.getHeader("content-type")).startsWith("text/html");
      return isPage && typeof payload === "string" ? payload.replace(WEB_FONTS, "") : payload;
    });
    await board.register(serverAdapter.registerPlugin(), { prefix: paths.board });
  });
}
