import type { FastifyInstance } from "fastify";
import type { Broker } from "../queue/broker.js";
import { queryValues, sendPage, wantsHtml } from "./answer.js";
import { historyPage } from "./pages/history.js";
import { paths } from "./paths.js";
import { readRecord } from "./record.js";
import { Refusal } from "./refusal.js";
import type { SettledRuns } from "./settled-runs.js";

export function addRecordRoutes(app: FastifyInstance, broker: Broker, settled: SettledRuns): void {
  app.get(paths.records, async (request, reply) => {
    const text = queryValues(request, "q")[0]?.trim() ?? "";
    const object = queryValues(request, "object")[0] || undefined;
    const entries =
      text === ""
        ? []
        : await readRecord(broker, settled, { text, object }, { withValues: !wantsHtml(request) });
    if (wantsHtml(request)) return sendPage(reply, historyPage(text, entries));
    if (text === "") throw new Refusal(400, "BAD_REQUEST", "Name a record: /records?q=KEY_OR_ID");
    return { query: text, entries };
  });
}
