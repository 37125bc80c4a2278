import type { FastifyInstance } from "fastify";
import type { Broker } from "../queue/broker.js";
import { LOG_KINDS, readLog } from "./action-log.js";
import { pageNumber, queryChoice, sendPage, wantsHtml } from "./answer.js";
import { logPage } from "./pages/log.js";
import { paths } from "./paths.js";

const ENTRIES_PER_PAGE = 50;

export function addLogRoutes(app: FastifyInstance, { redis }: Broker): void {
  app.get(paths.log, async (request, reply) => {
    const kind = queryChoice(request, "kind", LOG_KINDS) ?? "actions";
    const wanted = { page: pageNumber(request), size: ENTRIES_PER_PAGE };
    const { entries, total } = await readLog(redis, kind, wanted);
    const paging = { ...wanted, total };
    return wantsHtml(request) ? sendPage(reply, logPage(kind, entries, paging)) : { ...paging, entries };
  });
}
