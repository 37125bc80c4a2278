import type { FastifyInstance } from "fastify";
import type { Broker } from "../queue/broker.js";
import { LOG_KINDS, readLog } from "./action-log.js";
import { queryChoice, sendPage, wantsHtml } from "./answer.js";
import { logPage } from "./pages/log.js";
import { pageWanted } from "./paging.js";
import { paths } from "./paths.js";

export function addLogRoutes(app: FastifyInstance, { redis }: Broker): void {
  app.get(paths.log, async (request, reply) => {
    const kind = queryChoice(request, "kind", LOG_KINDS) ?? "actions";
    const wanted = pageWanted(request);
    const { entries, total } = await readLog(redis, kind, wanted);
    const paging = { ...wanted, total };
    return wantsHtml(request) ? sendPage(reply, logPage(kind, entries, paging)) : { ...paging, entries };
  });
}
