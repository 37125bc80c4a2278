import type { Logger } from "winston";
import { LoadstoneError } from "../../problems/error.js";
import type { Allowance } from "./allowance.js";
import { exchange, type Exchange, type Upload } from "./exchange.js";
import { failureOf, isDailyLimit, orgUnavailable, Refusal, Setback } from "./failures.js";
import type { Gate } from "./gate.js";
import { parseExactly } from "./json.js";
import type { Sessions } from "./login.js";
import type { Settings } from "./settings.js";
import { backoff, wait } from "./waiting.js";

export interface OrgRequest<T> {
  method: Exchange["method"];
  /** From the root if it starts with "/", otherwise from /services/data/vNN.0/. */
  path: string;
  /** A function is called once the request has its place, so that waiting requests hold no bodies. */
  body?: string | Upload | (() => string);
  headers?: Record<string, string>;
  /** "repeatable" writes are sent again after a lost answer. A "once" write throws the Setback instead. */
  effect: "read" | "repeatable" | "once";
  /** Records that the request locks. No other request of this process holds one of them meanwhile. */
  parents?: string[];
  /** Checks the answer's JSON. Undefined means the wrong shape, which counts as a lost answer. */
  read(body: unknown, contentType?: string): T | undefined;
  /** Called for each attempt, to take a body that is not JSON as it arrives. */
  sink?(): Exchange["sink"];
  /** Awaited last of all before each attempt. */
  onSending?(): Promise<void>;
  /** Awaited after each attempt that failed. */
  onFailure?(mayHaveRun: boolean): Promise<void> | void;
}

/** What all views of one org share. */
export interface Link {
  origin: string;
  settings: Settings;
  sessions: Sessions;
  allowance: Allowance;
  gate: Gate;
  holdParents(parents: string[]): Gate;
  proxyFor(target: URL): URL | undefined;
  /** "new" until the first answer; "failing" from an answer that was lost until the next good one. */
  health: "new" | "well" | "failing";
}

/** The watchers of one view, added up. */
export interface Watchers {
  onCall(): void;
  onNotice(text: string): void;
  /** Reports one request as paused, and gives the function that reports its end. */
  pause(reason: string): () => void;
  beforeWrite(): Promise<void>;
  gates: Gate[];
  signal?: AbortSignal;
  log?: Logger;
  impatient: boolean;
}

const MOST_LOGINS = 4;
/** An address that has never answered is more likely mistyped than down. */
const FIRST_CONTACT_MS = 3000;
const NOT_NOW = Symbol("not now");

/** The list of resources: the cheapest call that any API user may make, and it reports the allowance. */
export const PROBE: OrgRequest<true> = { method: "GET", path: "", effect: "read", read: () => true };

/** The one path that every API request takes. It holds a place at the gate only while it is on the wire. */
export async function send<T>(link: Link, watchers: Watchers, request: OrgRequest<T>): Promise<T> {
  const { retryMs } = link.settings;
  const nextPause = backoff(watchers.impatient ? Math.min(retryMs, FIRST_CONTACT_MS) : retryMs);
  const nextEarlyPause = backoff(FIRST_CONTACT_MS);
  for (let logins = 0; ;) {
    if (isShort(link, watchers)) await pause(link, watchers);
    if (mustProbe(link, request)) await send(link, watchers, PROBE);
    try {
      const result = await atGates(link, watchers, request);
      if (result !== NOT_NOW) return result;
    } catch (error) {
      if (error instanceof Refusal && error.status === 401) {
        if (++logins > MOST_LOGINS) throw sessionRejected(error);
      } else if (isDailyLimit(error) && !watchers.impatient) {
        link.allowance.exhaust();
      } else if (error instanceof Setback && !(error.mayHaveRun && request.effect === "once")) {
        const unheardOf = link.health === "new" && /^(ENOTFOUND|ECONNREFUSED)$/.test(error.message);
        const ms = (unheardOf ? nextEarlyPause : nextPause)(error.retryAfterMs);
        if (ms === undefined) throw orgUnavailable(link.origin, error);
        watchers.log?.warn(`Salesforce: ${error.message}; trying again in ${(ms / 1000).toFixed(1)} s`);
        await wait(ms, watchers.signal);
      } else throw error;
    }
  }
}

function isShort(link: Link, watchers: Watchers): boolean {
  return link.allowance.shortage !== undefined && !watchers.impatient;
}

/** In an outage, each write that cannot be repeated would be left in doubt. A read goes first instead. */
function mustProbe(link: Link, request: OrgRequest<unknown>): boolean {
  return request.effect === "once" && link.health === "failing";
}

async function pause(link: Link, watchers: Watchers): Promise<void> {
  const resume = watchers.pause(link.allowance.shortage ?? "");
  const probe = (): Promise<unknown> =>
    send(link, { ...watchers, impatient: true }, PROBE).catch((error: unknown) => {
      if (!isDailyLimit(error) && (error as LoadstoneError).code !== "ORG_UNAVAILABLE") throw error;
    });
  try {
    await link.allowance.recover(probe, watchers.signal);
  } finally {
    resume();
  }
}

async function atGates<T>(
  link: Link,
  watchers: Watchers,
  request: OrgRequest<T>,
): Promise<T | typeof NOT_NOW> {
  // The org's own gate comes last, as its places are the ones that other workers wait for.
  const parents = request.parents?.length ? [link.holdParents(request.parents)] : [];
  const exits: (() => void)[] = [];
  try {
    for (const gate of [...parents, ...watchers.gates, link.gate])
      exits.push(await gate.enter(watchers.signal));
    watchers.signal?.throwIfAborted();
    if (isShort(link, watchers) || mustProbe(link, request)) return NOT_NOW;
    return await attempt(link, watchers, request);
  } finally {
    for (const leave of exits.reverse()) leave();
  }
}

async function attempt<T>(link: Link, watchers: Watchers, request: OrgRequest<T>): Promise<T> {
  const { settings } = link;
  const { method, path, effect } = request;
  const session = await link.sessions.current();
  const url = new URL(
    session.instanceUrl + (path.startsWith("/") ? path : `/services/data/v${settings.apiVersion}/${path}`),
  );
  const body = typeof request.body === "function" ? request.body() : request.body;
  const headers = {
    accept: "application/json",
    ...(body !== undefined && { "content-type": "application/json" }),
    ...request.headers,
    authorization: `Bearer ${session.accessToken}`,
  };
  const deadlineMs = effect === "read" ? settings.readDeadlineMs : settings.writeDeadlineMs;
  const proxy = link.proxyFor(url);

  if (effect !== "read") await watchers.beforeWrite();
  watchers.signal?.throwIfAborted();
  await request.onSending?.();
  watchers.onCall();
  try {
    const answer = await exchange({ method, url, headers, body, proxy, deadlineMs, sink: request.sink?.() });
    const json = parseExactly(answer.text);
    // The identity route reports a dead session in a way of its own.
    const status = answer.text === "Bad_OAuth_Token" ? 401 : answer.status;
    if (status >= 300) throw failureOf(status, json, answer.headers["retry-after"]);
    link.allowance.observe(answer.headers["sforce-limit-info"]);
    const result = request.read(json, answer.headers["content-type"]);
    if (result === undefined) throw new Setback("the answer was not in Salesforce's format", true);
    link.health = "well";
    return result;
  } catch (error) {
    const mayHaveRun = error instanceof Setback ? error.mayHaveRun : !(error instanceof LoadstoneError);
    if (mayHaveRun) link.health = "failing";
    await request.onFailure?.(mayHaveRun);
    if (error instanceof Refusal && error.status === 401) link.sessions.discard(session);
    throw error;
  }
}

function sessionRejected(refusal: Refusal): LoadstoneError {
  return new LoadstoneError(
    "SESSION_REJECTED",
    `Salesforce accepts the login, but rejected ${MOST_LOGINS + 1} sessions in a row ` +
      `(${refusal.errors[0]?.message ?? "HTTP 401"}). Check that the app has the "api" OAuth scope, and ` +
      "the IP restrictions of the app and the user.",
  );
}
