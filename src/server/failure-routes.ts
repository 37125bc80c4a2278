import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { catchUpAll, listedIntegrations } from "../failures/catch-up.js";
import { countOf, openCauses } from "../failures/causes.js";
import {
  causesFor,
  type Filter,
  findPage,
  type Listed,
  type OpenFailure,
  publicId,
  select,
  withRows,
} from "../failures/find.js";
import type { CountedCause } from "../failures/list.js";
import { dismiss, type Expired, forgetExpired, readExpired } from "../failures/remove.js";
import { counted } from "../problems/counts.js";
import { LoadstoneError } from "../problems/error.js";
import type { Broker } from "../queue/broker.js";
import { retryFailures, type Retrying } from "../queue/retry-failures.js";
import { alertIfOver } from "../queue/run-alerts.js";
import { isoTime, queryValues, runJson, sendAccepted, sendPage, wantsHtml } from "./answer.js";
import { askedFirst } from "./ask-first.js";
import { causeJson, failureJson } from "./failure-json.js";
import { askedIn, correctedValues, filterIn, selectionIn } from "./failure-request.js";
import { formFields } from "./form.js";
import { currentCauses } from "./health.js";
import { dismissQuestion, openFailurePage, whyNotCorrectable, whyNotSendable } from "./pages/open-failure.js";
import { openFailuresPage } from "./pages/open-failures.js";
import { pageWanted } from "./paging.js";
import { paths, withQuery } from "./paths.js";
import { Refusal } from "./refusal.js";

export function addFailureRoutes(app: FastifyInstance, broker: Broker): void {
  addPages(app, broker);
  addSending(app, broker);
  addDismissing(app, broker);

  app.post("/failures/rebuild", { config: { action: "Rebuild open failures" } }, async () => ({
    total: countOf(await openCauses(broker.redis, await catchUpAll(broker, { rebuild: true }))),
  }));
}

function addPages(app: FastifyInstance, broker: Broker): void {
  app.get(paths.openFailures, async (request, reply) => {
    const [integration, step, code, field, q] = ["integration", "step", "code", "field", "q"].map(
      (name) => queryValues(request, name)[0],
    );
    const filter = filterIn({ integration, step, code, field, q });
    const seenAt = Date.now();
    const { causes, behind } = await currentCauses(broker);
    const window = pageWanted(request);
    const [{ failures, total }, expired] = await Promise.all([
      findPage(broker, causes, filter, window),
      expiredIn(broker, filter),
    ]);
    const paging = { ...window, total };
    if (wantsHtml(request)) {
      const done = Object.fromEntries(
        ["retried", "left", "dismissed"].map((name) => [name, Number(queryValues(request, name)[0])]),
      );
      return sendPage(
        reply,
        openFailuresPage({ causes, filter, failures, paging, behind, expired, seenAt, done }),
      );
    }
    return {
      ...{ ...paging, behind },
      causes: causesFor(causes, { integration: filter.integration }).map(causeJson),
      failures: failures.map(failureJson),
      expired: expired.map((entry) => ({ ...entry, at: isoTime(entry.at) })),
    };
  });

  app.get(paths.openFailure, async (request, reply) => {
    const open = await openFailureOf(broker, queryValues(request, "id")[0]);
    return wantsHtml(request) ? sendPage(reply, openFailurePage(open)) : failureJson(open);
  });
}

function addSending(app: FastifyInstance, broker: Broker): void {
  app.post(paths.retryFailures, { config: { action: "Retry failures" } }, async (request, reply) => {
    const { chosen, filter } = await chosenBy(broker, request);
    const rows = chosen.filter(({ cause }) => cause.kind === "failed").length;
    if (rows === 0)
      throw new LoadstoneError(
        "RETRY_REFUSED",
        whyNotSendable(chosen[0]?.cause) ?? "None of these rows is open any more.",
      );
    const question = {
      title: `Send ${counted(rows, "failed row")} again?`,
      button: "Retry",
      back: listHref(filter),
    };
    if (await askedFirst(reply, question)) return reply;

    const retrying = await retryFailures(broker, chosen);
    request.actionDetail = `${counted(retrying.rows, "row")} of ${summaryOf(chosen)}`;
    return sendRetrying(reply, retrying, filter);
  });

  app.post(
    paths.correctFailure,
    { config: { action: "Correct and retry a row" } },
    async (request, reply) => {
      const asked = askedIn(request);
      const open = await openFailureOf(broker, asked.id);
      const values = correctedValues(open, asked);
      const names = Object.keys(values).join(", ");
      const obstacle = names === "" ? whyNotSendable(open.cause) : whyNotCorrectable(open);
      if (obstacle !== undefined) throw new LoadstoneError("RETRY_REFUSED", obstacle);
      const title = names === "" ? "Send this row again?" : `Send this row with ${names} corrected?`;
      const back = withQuery(paths.openFailure, { id: publicId(open) });
      if (await askedFirst(reply, { title, button: "Send", back })) return reply;

      const { step, number } = open.entry;
      const correction = names === "" ? undefined : { step, number, values, by: request.viewer?.user };
      const place = `${open.run.integration}, step ${step}, line ${open.failure?.line} of run ${open.run.id}`;
      request.actionDetail = `${names || "No value"} in ${place}`;
      const [run] = (await retryFailures(broker, [open], correction)).runs;
      if (run === undefined) throw notOpen();
      return sendAccepted(reply, runJson(run));
    },
  );
}

function addDismissing(app: FastifyInstance, broker: Broker): void {
  app.post(paths.dismissFailures, { config: { action: "Dismiss failures" } }, async (request, reply) => {
    const { chosen, filter, isAll } = await chosenBy(broker, request);
    if (isAll && wantsHtml(request) && request.question !== "confirmed") {
      request.question = "open";
      const query = new URLSearchParams(request.url.replace(/^[^?]*/, ""));
      return sendPage(
        reply,
        dismissQuestion(chosen.length, [...query, ...formFields(request)], listHref(filter)),
      );
    }
    const dismissed = await dismiss(broker, chosen);
    request.actionDetail = `${counted(dismissed, "failure")} of ${summaryOf(chosen) || "none"}`;
    // The answer does not wait for a webhook. Whatever this leaves untold, a worker tells.
    for (const integration of new Set(chosen.map(({ cause }) => cause.integration)))
      alertIfOver(broker, integration).catch(() => undefined);
    return wantsHtml(request) ? reply.redirect(listHref(filter, { dismissed }), 303) : { dismissed };
  });

  app.post(
    paths.dismissExpired,
    { config: { action: "Take note of expired failures" } },
    async (request, reply) => {
      const expired = await expiredIn(broker, filterIn(askedIn(request)));
      for (const { integration } of expired) await forgetExpired(broker.ledger, integration);
      request.actionDetail = expired.map(({ integration, count }) => `${count} of ${integration}`).join(", ");
      return wantsHtml(request) ? reply.redirect(paths.openFailures, 303) : { dismissed: countOf(expired) };
    },
  );
}

/** An action waits until the list has all runs, where a page would show it as it is. */
async function causesNow(broker: Broker): Promise<CountedCause[]> {
  return openCauses(broker.redis, await catchUpAll(broker));
}

async function chosenBy(
  broker: Broker,
  request: FastifyRequest,
): Promise<{ chosen: Listed[]; filter: Filter; isAll: boolean }> {
  const asked = askedIn(request);
  const selection = selectionIn(asked);
  const chosen = await select(broker, await causesNow(broker), selection);
  return { chosen, filter: filterIn(asked), isAll: "filter" in selection };
}

async function openFailureOf(broker: Broker, id = ""): Promise<OpenFailure> {
  const [open] = await withRows(broker, await select(broker, await causesNow(broker), { ids: [id] }));
  if (open === undefined) throw notOpen();
  return open;
}

const notOpen = (): Refusal =>
  new Refusal(
    404,
    "NOT_FOUND",
    "There is no such open failure. It may have been loaded or dismissed, or a newer run may have failed on the same row.",
  );

async function expiredIn(
  { redis, ledger }: Broker,
  filter: Filter,
): Promise<(Expired & { integration: string })[]> {
  const names = (await listedIntegrations(redis)).filter((name) => name === (filter.integration ?? name));
  const found = await Promise.all(
    names.map(async (integration) => ({ integration, expired: await readExpired(ledger, integration) })),
  );
  return found.flatMap(({ integration, expired }) =>
    expired === undefined ? [] : { integration, ...expired },
  );
}

const listHref = (filter: Filter, done: Record<string, number> = {}): string =>
  withQuery(paths.openFailures, { ...filter, ...done });

const summaryOf = (chosen: Listed[]): string =>
  [...new Set(chosen.map(({ cause }) => `${cause.integration} (${cause.code})`))].join(", ");

function sendRetrying(reply: FastifyReply, { runs, ...counts }: Retrying, filter: Filter): FastifyReply {
  const [first] = runs;
  const only = runs.length === 1 && first !== undefined ? paths.run(first.id) : undefined;
  if (wantsHtml(reply.request))
    return reply.redirect(only ?? listHref(filter, { retried: counts.rows, left: counts.left }), 303);
  if (only !== undefined) reply.header("location", only);
  return reply.code(202).send({ ...counts, runs: runs.map(runJson) });
}
