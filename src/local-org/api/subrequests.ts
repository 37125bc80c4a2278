import { stringify } from "lossless-json";
import { isObject } from "../data/draft.js";
import { ApiError, badJson } from "../errors.js";
import {
  errorReply,
  runCall,
  type ApiRequest,
  type Call,
  type Exchange,
  type Reply,
  type Route,
  type Subject,
} from "./call.js";

const REFERENCE = /@\{([^}]*)\}/g;
const INHERITED_HEADERS = ["accept", "authorization", "content-type"];
/** Before this version, any referenceId passes. */
const CHECKS_REFERENCE_IDS = 52;

export type Planner = (method: string, url: string, headers: ApiRequest["headers"], body: string) => Call;

/** One part of a composite request, or one node of a graph. */
export interface Subrequest {
  method: string;
  url: string;
  referenceId: string;
  headers: ApiRequest["headers"];
  /** The referenceIds of the answers that it uses. */
  needs: string[];
  /** As it reads before any reference is filled in. */
  call: Call;
  run: (exchange: Exchange, earlier: Replies) => Reply;
}

/** By referenceId. */
export type Replies = Map<string, Reply>;

export function readSubrequests(list: unknown, version: number, plan: Planner): Subrequest[] {
  if (!Array.isArray(list)) throw badJson("The body needs a compositeRequest list");
  const subrequests = list.map((sent) => readSubrequest(sent, version, plan));
  if (new Set(subrequests.map(({ referenceId }) => referenceId)).size < subrequests.length)
    throw new ApiError("INVALID_INPUT", "Duplicate ReferenceId provided in the request");
  const nextPage = subrequests.find(({ call }) => call.routes.includes("queryMore"));
  if (nextPage) throw invalidUrl(nextPage.url);
  if (subrequests.some(({ call }) => call.routes.includes("blob")))
    throw new ApiError("INVALID_INPUT", "A composite request cannot fetch the content of a file");
  return subrequests;
}

function readSubrequest(sent: unknown, version: number, plan: Planner): Subrequest {
  const {
    method,
    url,
    referenceId,
    httpHeaders,
    body: content,
  } = isObject(sent) ? sent : ({} as Record<string, unknown>);
  if (typeof method !== "string" || typeof url !== "string" || typeof referenceId !== "string") {
    throw badJson("Each subrequest needs a method, a url and a referenceId");
  }
  if (version >= CHECKS_REFERENCE_IDS && !/^[A-Za-z0-9]\w*$/.test(referenceId)) {
    throw badJson(`Provided referenceId ('${referenceId}') must have only letters, digits and underscores`);
  }
  if (!/^\/services\/data\/v[\d.]+\/(sobjects|query|composite\/sobjects)/.test(url)) throw invalidUrl(url);
  const named = Object.entries(isObject(httpHeaders) ? httpHeaders : {});
  const headers = Object.fromEntries(named.map(([name, value]) => [name.toLowerCase(), String(value)]));
  const barred = INHERITED_HEADERS.find((name) => name in headers);
  if (barred) throw new ApiError("INVALID_HEADER_TYPE", `A subrequest cannot have the header ${barred}`);

  const body = stringify(content) ?? "";
  const needs = [...`${url} ${body}`.matchAll(REFERENCE)].map(
    ([, reference]) => stepsOf(reference!)[0] ?? "",
  );
  const call = plan(method, url, headers, body);
  function run(exchange: Exchange, earlier: Replies): Reply {
    if (needs.length === 0) return runCall(call, exchange);
    const filled = (): Call =>
      plan(
        method as string,
        fill(url as string, earlier, encodeURIComponent),
        headers,
        fill(body, earlier, (text) => JSON.stringify(text).slice(1, -1)),
      );
    return runCall({ routes: [], run: () => filled().run(exchange) }, exchange);
  }
  return { method, url, referenceId, headers, needs, call, run };
}

export function invalidUrl(url: string): ApiError {
  return new ApiError(
    "INVALID_INPUT",
    `'${url.slice(0, 100)}' is not a valid url for a composite subrequest`,
  );
}

/** What faults and the request log see of a request: all that its parts hold. */
export function subjectOf(route: Route, subrequests: Subrequest[]): Subject {
  const calls = subrequests.map(({ call }) => call);
  return {
    routes: [...new Set([route, ...calls.flatMap((call) => call.routes)])],
    objects: calls.flatMap((call) => call.objects ?? []),
    drafts: calls.flatMap((call) => call.drafts ?? []),
    statements: calls.flatMap((call) => call.statements ?? []),
  };
}

export function halted(message: string): Reply {
  return errorReply(new ApiError("PROCESSING_HALTED", message));
}

/** The answers in the order of the request, as JSON text. */
export function printReplies(subrequests: Subrequest[], replyTo: (referenceId: string) => Reply): string {
  const parts = subrequests.map(({ referenceId }) => {
    const { status, body, location } = replyTo(referenceId);
    const headers = JSON.stringify({ Location: location });
    return `{"body":${body?.toString() ?? "null"},"httpHeaders":${headers},"httpStatusCode":${status},"referenceId":${JSON.stringify(referenceId)}}`;
  });
  return `{"compositeResponse":[${parts.join(",")}]}`;
}

function stepsOf(reference: string): string[] {
  return reference.split(/[.[\]]+/).filter(Boolean);
}

/** Replaces each reference such as @{found.records[0].Id}. */
function fill(text: string, replies: Replies, escape: (text: string) => string): string {
  return text.replace(REFERENCE, (_, reference: string) => {
    const [name = "", ...steps] = stepsOf(reference);
    const reply = replies.get(name);
    let value: unknown = reply?.body && reply.status < 400 ? JSON.parse(reply.body.toString()) : undefined;
    for (const step of steps) value = (value as Record<string, unknown> | null | undefined)?.[step];
    if (typeof value === "string" || typeof value === "number") return escape(String(value));
    const message = `Invalid reference specified. No value for ${reference} found in ${name}.`;
    throw new ApiError("PROCESSING_HALTED", message);
  });
}
