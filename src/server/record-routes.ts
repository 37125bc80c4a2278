import type { FastifyInstance } from "fastify";
import type { Broker } from "../queue/broker.js";
import { queryValues, sendPage, wantsHtml } from "./answer.js";
import { historyPage } from "./pages/history.js";
import { paths } from "./paths.js";
import type { Readings } from "./readings.js";
import { readRecord } from "./record.js";
import { Refusal } from "./refusal.js";
import type { SettledRuns } from "./settled-runs.js";

/** A customer is in every nightly run, and each costs a batch to read. */
const RUNS_AT_FIRST = 10;

export function addRecordRoutes(
  app: FastifyInstance,
  broker: Broker,
  settled: SettledRuns,
  readings: Readings,
): void {
  app.get(paths.records, async (request, reply) => {
    const text = queryValues(request, "q")[0]?.trim() ?? "";
    const query = { text, object: queryValues(request, "object")[0] || undefined };
    const isPage = wantsHtml(request);
    const isWhole = !isPage || queryValues(request, "all")[0] === "true";
    const extent = { runsPerStep: isWhole ? Infinity : RUNS_AT_FIRST, withValues: !isPage };
    const history =
      text === ""
        ? { entries: [], hasOlder: false }
        : await readRecord({ broker, settled, readings }, query, extent);
    if (isPage) return sendPage(reply, historyPage(query, history));
    if (text === "") throw new Refusal(400, "BAD_REQUEST", "Name a record: /records?q=KEY_OR_ID");
    return { query: text, entries: history.entries };
  });
}
