import type { IncomingMessage, ServerResponse } from "node:http";
import {
  errorReply,
  json,
  notAllowed,
  planOrRefuse,
  runCall,
  type Call,
  type Exchange,
  type Reply,
} from "../api/call.js";
import { identity } from "../api/oauth.js";
import { planApiCall, VERSIONS } from "../api/routes.js";
import { planV1Query } from "../bulk/v1-query.js";
import { ApiError } from "../errors.js";
import type { CheckedFault, FaultOf } from "../faults/fault.js";
import type { OrgState } from "../state.js";
import type { LoggedRequest } from "./traffic.js";
import { departure, readBody, send, sendHead } from "./wire.js";

/** For the URI and the headers together. */
const MAX_HEAD = 16_384;
const UNAVAILABLE = errorReply(
  new ApiError("SERVER_UNAVAILABLE", "The server is temporarily unavailable", 503),
);

/** Answers one request as Salesforce would, and as the faults allow. */
export async function serve(
  org: OrgState,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { method = "GET", url = "" } = request;
  const path = url.split("?", 1)[0]!;
  if (/^\/services\/data\/?$/.test(path)) {
    return send(
      response,
      json(
        VERSIONS.map((version) => ({ label: `API ${version}`, url: `/services/data/v${version}`, version })),
      ),
    );
  }
  const call = plan(org, request, path, await readBody(request));
  const entry: LoggedRequest = {
    method,
    path,
    routes: call.routes,
    objects: [...new Set(call.objects)],
    statements: call.statements ?? [],
    records: call.drafts?.length ?? 0,
    headers: Object.fromEntries(
      Object.entries(request.headers).filter(([name]) => name.startsWith("sforce-")),
    ) as Record<string, string>,
  };
  const isApiCall = /^\/services\/(data|async|Soap)\//.test(path);
  org.traffic.record(entry);
  if (isApiCall) org.traffic.count(call);
  else if (call.routes.includes("login")) org.traffic.calls.logins++;
  try {
    const refusal = refuse(org, request, call, isApiCall);
    const failure = refusal ? undefined : org.faults.failureFor(call);
    if (failure?.kind === "expiredToken") org.auth.expireTokens();
    const reply = await answer(org, call, refusal ?? replyInstead(failure), failure);
    entry.status = reply.status;
    entry.fault = failure?.kind;
    if (isApiCall && reply.status !== 401) {
      response.setHeader("Sforce-Limit-Info", `api-usage=${org.traffic.used}/${org.traffic.dailyLimit}`);
    }
    if (failure?.kind === "stall" || failure?.kind === "lostAnswer")
      await sendBadly(org, response, reply, failure);
    else send(response, reply);
  } finally {
    if (isApiCall) org.traffic.calls.inFlight--;
  }
}

function plan(
  org: OrgState,
  { method = "GET", url = "", headers }: IncomingMessage,
  path: string,
  bytes: Buffer,
): Call {
  const { store } = org.database;
  if (path === "/services/oauth2/token") {
    return planOrRefuse(["login"], () => {
      if (method !== "POST") throw notAllowed(method, "POST");
      return {
        routes: ["login"],
        run: () => org.auth.grant(new URLSearchParams(bytes.toString()), org.url, store),
      };
    });
  }
  if (path === "/services/oauth2/authorize") {
    const query = new URLSearchParams(url.slice(path.length));
    const form = method === "POST" ? new URLSearchParams(bytes.toString()) : undefined;
    return { routes: ["authorize"], run: () => org.auth.authorizer.answer(query, form) };
  }
  if (path === "/services/oauth2/userinfo" || path.startsWith("/id/")) {
    return { routes: ["identity"], run: () => json(identity(store, org.url)) };
  }
  if (path.startsWith("/services/async/"))
    return planOrRefuse(["bulk"], () => planV1Query(org, method, path, bytes.toString()));
  return planApiCall(org, method, url, headers, bytes);
}

function expiredSession(): Reply {
  return errorReply(new ApiError("INVALID_SESSION_ID", "Session expired or invalid", 401));
}

/** The answer of the org's front door, if it has one: size, session and daily allowance. */
function refuse(
  { auth, traffic }: OrgState,
  request: IncomingMessage,
  call: Call,
  isApiCall: boolean,
): Reply | undefined {
  const uri = request.url!.length;
  const head = request.rawHeaders.reduce((sum, part) => sum + part.length + 2, uri);
  if (head > MAX_HEAD) {
    const [status, title] = uri > MAX_HEAD ? [414, "URI Too Long"] : [431, "Request Header Fields Too Large"];
    return { status, type: "text/html", body: `<h1>Bad Message ${status}</h1><pre>reason: ${title}</pre>` };
  }
  if (call.routes.includes("login") || call.routes.includes("authorize")) return undefined;
  // A SOAP call has its session in the body, where its own route checks it.
  const isSoap = request.url!.startsWith("/services/Soap/");
  if (!isSoap && !auth.accepts(request.headers)) {
    return call.routes.includes("identity")
      ? { status: 403, type: "text/plain", body: "Bad_OAuth_Token" }
      : expiredSession();
  }
  if (!isApiCall) return undefined;
  if (traffic.used >= traffic.dailyLimit)
    return errorReply(new ApiError("REQUEST_LIMIT_EXCEEDED", "TotalRequests Limit exceeded.", 403));
  traffic.used++;
  return undefined;
}

/** The answer of a fault that keeps the request from running. */
function replyInstead(fault: CheckedFault | undefined): Reply | undefined {
  if (fault?.kind === "expiredToken") return expiredSession();
  if (fault?.kind === "unavailable" && !fault.afterCommit) return UNAVAILABLE;
  if (fault?.kind !== "reject") return undefined;
  const {
    status = 400,
    errorCode = "JSON_PARSER_ERROR",
    message = "The request could not be read",
    body,
  } = fault;
  return body === undefined
    ? errorReply(new ApiError(errorCode, message, status))
    : { status, body, type: "text/html" };
}

/** Runs the call half way through its latency. It runs even if the client has left, as it would in Salesforce. */
async function answer(
  org: OrgState,
  call: Call,
  instead: Reply | undefined,
  failure: CheckedFault | undefined,
): Promise<Reply> {
  const { faults } = org;
  const latency = org.latencyMs + faults.latencyFor(call);
  const due = performance.now() + latency;
  if (instead) return org.pause(latency).then(() => instead);

  const hold = faults.holdFor(call);
  await org.pause(latency / 2);
  if (hold && !hold.afterCommit) await hold.wait();
  const rows = faults.rowGuard(call);
  const pageCap = call.routes.includes("query") ? faults.strike(call, "shortPages")?.size : undefined;
  const exchange: Exchange = { guard: rows.guard, pageCap, recordsWritten: 0 };
  try {
    const reply = runCall(call, exchange);
    org.traffic.calls.recordsWritten += exchange.recordsWritten;
    if (hold?.afterCommit) await hold.wait();
    await org.pause(Math.max(0, due - performance.now()) + rows.holdMs);
    return failure?.kind === "unavailable" ? UNAVAILABLE : reply;
  } finally {
    rows.release();
  }
}

async function sendBadly(
  org: OrgState,
  response: ServerResponse,
  reply: Reply,
  fault: FaultOf<"stall" | "lostAnswer">,
): Promise<void> {
  const gone = departure(response);
  let rest: Buffer | undefined;
  if (fault.at === "body" && reply.body) {
    const bytes = sendHead(response, reply);
    const half = Math.floor(bytes.length / 2);
    await Promise.race([gone, new Promise((flushed) => response.write(bytes.subarray(0, half), flushed))]);
    rest = bytes.subarray(half);
  }
  if (fault.kind === "lostAnswer") {
    response.destroy();
    return;
  }
  await Promise.race(fault.ms === undefined ? [gone] : [gone, org.pause(fault.ms)]);
  response.end(rest ?? sendHead(response, reply));
}
