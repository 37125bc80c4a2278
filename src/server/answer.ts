import type { FastifyReply, FastifyRequest } from "fastify";
import type { Ledger } from "../ledger/ledger.js";
import { type Run, type RunSummary, summarise } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import type { OrgIdentity } from "../salesforce/identity.js";
import { type Page, renderPage } from "./pages/layout.js";
import { paths } from "./paths.js";

declare module "fastify" {
  interface FastifyInstance {
    /** Undefined if the server has no Salesforce login. Its workers may have one, so that counts as production. */
    org: OrgIdentity | undefined;
  }
}

/** Java's HttpURLConnection asks for "text/html, image/gif" by default, and is no browser. */
export function wantsHtml({ headers: { accept = "" } }: FastifyRequest): boolean {
  return /text\/html/i.test(accept) && !/application\/json|^text\/html, image\/gif/i.test(accept);
}

export function sendPage(reply: FastifyReply, page: Page): FastifyReply {
  const { viewer, server, url } = reply.request;
  const frame = { viewer, org: server.org, url };
  return reply.type("text/html; charset=utf-8").send(renderPage(page, frame));
}

export interface RunJson extends RunSummary, Pick<Run, "trigger" | "input" | "pauseReason"> {
  url: string;
  createdAt: string;
  startedAt?: string;
  finishedAt?: string;
  retryOf?: string;
}

export const isoTime = (at: number | undefined): string | undefined =>
  at === undefined ? undefined : new Date(at).toISOString();

export function runJson(run: Run): RunJson {
  return {
    ...summarise(run),
    url: paths.run(run.id),
    trigger: run.trigger,
    input: run.input,
    createdAt: new Date(run.createdAt).toISOString(),
    startedAt: isoTime(run.startedAt),
    finishedAt: isoTime(run.finishedAt),
    pauseReason: run.pauseReason,
    retryOf: run.retry?.of,
  };
}

/** A form leads to the run's page. Any other client gets the run to poll. */
export function sendAccepted(reply: FastifyReply, run: Pick<RunJson, "url">): FastifyReply {
  if (wantsHtml(reply.request)) return reply.redirect(run.url, 303);
  return reply.code(202).header("location", run.url).send(run);
}

/** For a request that may be a repeat, whose run retention may have removed since. */
export async function sendRunOf(
  reply: FastifyReply,
  ledger: Ledger,
  integration: string,
  runId: string,
): Promise<FastifyReply> {
  const run = await ledger.getRun(runId);
  const expired = { runId, integration, status: "expired", url: paths.run(runId) };
  return sendAccepted(reply, run ? runJson(run) : expired);
}

/** Every value of a query parameter. */
export function queryValues({ query }: FastifyRequest, name: string): string[] {
  return [(query as Record<string, string | string[] | undefined>)[name] ?? []].flat();
}

/** Undefined if the parameter is absent or empty. */
export function queryChoice<Choice extends string>(
  request: FastifyRequest,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  const [given] = queryValues(request, name);
  const choice = choices.find((candidate) => candidate === given);
  if (!given || choice !== undefined) return choice;
  throw new LoadstoneError("BAD_REQUEST", `?${name} is one of: ${choices.join(", ")}.`);
}
