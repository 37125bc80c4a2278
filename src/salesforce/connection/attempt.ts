import { LoadstoneError } from "../../problems/error.js";
import type { Allowance } from "./allowance.js";
import { exchange, type Answer, type Exchange } from "./exchange.js";
import { failureOf, Refusal, Setback } from "./failures.js";
import type { Gate } from "./gate.js";
import { parseExactly } from "./json.js";
import type { Session, Sessions } from "./login.js";
import type { OrgRequest } from "./request.js";
import type { Settings } from "./settings.js";
import { soapFailure } from "./soap-fault.js";
import type { Watchers } from "./watchers.js";
import type { WritePace } from "./write-pace.js";

/** What all views of one org share. */
export interface ConnectionState {
  origin: string;
  settings: Settings;
  sessions: Sessions;
  allowance: Allowance;
  gate: Gate;
  pace: WritePace;
  holdParents(parents: string[]): Gate;
  proxyFor(target: URL): URL | undefined;
  /** "new" until the first answer; "failing" from an answer that was lost until the next good one. */
  health: "new" | "well" | "failing";
}

/** Sends a request once, and learns from its answer. The caller holds its places at the gates. */
export async function attempt<T>(
  state: ConnectionState,
  watchers: Watchers,
  request: OrgRequest<T>,
): Promise<T> {
  const session = await state.sessions.current();
  const outgoing = exchangeFor(state, session, request);
  await announce(watchers, request);
  try {
    return await state.pace.timing(request, watchers, async () => {
      const answer = await exchange({ ...outgoing, sink: request.sink?.() });
      return resultOf(state, request, answer);
    });
  } catch (error) {
    const mayHaveRun = error instanceof Setback ? error.mayHaveRun : !(error instanceof LoadstoneError);
    if (mayHaveRun) state.health = "failing";
    await request.onFailure?.(mayHaveRun);
    if (error instanceof Refusal && error.status === 401) state.sessions.discard(session);
    throw error;
  }
}

function exchangeFor(state: ConnectionState, session: Session, request: OrgRequest<unknown>): Exchange {
  const { settings } = state;
  const { method, path, effect } = request;
  const fromRoot = path.startsWith("/") ? path : `/services/data/v${settings.apiVersion}/${path}`;
  const url = new URL(session.instanceUrl + fromRoot);
  const body = typeof request.body === "function" ? request.body(session.accessToken) : request.body;
  const headers = {
    accept: "application/json",
    ...(body !== undefined && { "content-type": "application/json" }),
    ...request.headers,
    authorization: `Bearer ${session.accessToken}`,
  };
  const usualDeadlineMs = effect === "read" ? settings.readDeadlineMs : settings.writeDeadlineMs;
  const deadlineMs = request.deadlineMs ?? usualDeadlineMs;
  return { method, url, headers, body, proxy: state.proxyFor(url), deadlineMs };
}

/** Tells all who must know that the request is going out. Any of them can stop it by throwing. */
async function announce(watchers: Watchers, request: OrgRequest<unknown>): Promise<void> {
  const isWrite = request.effect !== "read";
  if (isWrite) await watchers.beforeWrite();
  watchers.signal?.throwIfAborted();
  if (request.onSending) {
    await request.onSending();
    try {
      // A worker that froze while it noted the write may have lost its task to one that never saw the note.
      if (isWrite) await watchers.beforeWrite();
    } catch (error) {
      await request.onFailure?.(false);
      throw error;
    }
  }
  watchers.onCall();
}

function resultOf<T>(state: ConnectionState, request: OrgRequest<T>, answer: Answer): T {
  const { text, headers } = answer;
  const contentType = headers["content-type"];
  const isXml = /^(text|application)\/xml/.test(contentType ?? "");
  const body = isXml ? text : parseExactly(text);
  // The identity route reports a dead session in a way of its own.
  const status = text === "Bad_OAuth_Token" ? 401 : answer.status;
  if (status >= 300) {
    const fault = isXml ? soapFailure(text) : undefined;
    throw fault ?? failureOf(status, body, headers["retry-after"]);
  }
  state.allowance.observe(headers["sforce-limit-info"]);
  const result = request.read(body, contentType);
  if (result === undefined) throw new Setback("the answer was not in Salesforce's format", true);
  state.health = "well";
  return result;
}
