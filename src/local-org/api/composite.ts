import { stringify } from "lossless-json";
import { isObject } from "../data/draft.js";
import type { Store } from "../data/store.js";
import { ApiError, badJson } from "../errors.js";
import { errorReply, runCall, type ApiRequest, type Call, type Exchange, type Reply } from "./call.js";

const MAX_SUBREQUESTS = 25;
/** Queries, their further pages and Collections calls, together. */
const MAX_HEAVY = 5;
const REFERENCE = /@\{([^}]*)\}/g;

export type Planner = (method: string, url: string, headers: ApiRequest["headers"], body: string) => Call;

interface Subrequest {
  method: string;
  url: string;
  referenceId: string;
  headers: ApiRequest["headers"];
  body: string;
}

export function planComposite(store: Store, request: ApiRequest, plan: Planner): Call {
  const body = request.json();
  if (!isObject(body) || !Array.isArray(body.compositeRequest))
    throw badJson("The body needs a compositeRequest list");
  const subrequests = body.compositeRequest.map(readSubrequest);
  if (subrequests.length > MAX_SUBREQUESTS) {
    throw new ApiError("LIMIT_EXCEEDED", `Number of subrequests exceeds the limit of ${MAX_SUBREQUESTS}`);
  }
  if (
    subrequests.filter(({ url }) => /^\/services\/data\/v[\d.]+\/(query|composite\/sobjects)/.test(url))
      .length > MAX_HEAVY
  ) {
    throw new ApiError(
      "LIMIT_EXCEEDED",
      `A composite request may hold at most ${MAX_HEAVY} query or sObject Collections operations`,
    );
  }
  if (new Set(subrequests.map(({ referenceId }) => referenceId)).size < subrequests.length) {
    throw new ApiError("INVALID_INPUT", "Duplicate ReferenceId provided in the request");
  }
  const calls = subrequests.map((each) => plan(each.method, each.url, each.headers, each.body));
  if (calls.some((call) => call.routes.includes("blob")))
    throw new ApiError("INVALID_INPUT", "A composite request cannot fetch the content of a file");
  const allOrNone = body.allOrNone === true;
  const failed = ({ status }: Reply): boolean => status >= 400;

  function runAll(exchange: Exchange): Map<string, Reply> {
    const replies = new Map<string, Reply>();
    subrequests.forEach(({ method, url, headers, body, referenceId }, place) => {
      // A subrequest that refers to earlier answers is planned again with their values.
      const resolved = (): Call =>
        plan(
          method,
          fill(url, replies, encodeURIComponent),
          headers,
          fill(body, replies, (text) => JSON.stringify(text).slice(1, -1)),
        );
      const refers = url.includes("@{") || body.includes("@{");
      replies.set(
        referenceId,
        runCall(refers ? { routes: [], run: () => resolved().run(exchange) } : calls[place]!, exchange),
      );
    });
    return replies;
  }

  return {
    routes: [...new Set(["composite" as const, ...calls.flatMap((call) => call.routes)])],
    objects: calls.flatMap((call) => call.objects ?? []),
    drafts: calls.flatMap((call) => call.drafts ?? []),
    statements: calls.flatMap((call) => call.statements ?? []),
    run(exchange) {
      const noneFailed = (replies: Map<string, Reply>): boolean => ![...replies.values()].some(failed);
      const replies = allOrNone ? store.transaction(() => runAll(exchange), noneFailed) : runAll(exchange);
      const rolledBack = allOrNone && !noneFailed(replies);
      if (rolledBack) exchange.recordsWritten = 0;
      const parts = [...replies].map(([referenceId, reply]) => {
        const { status, body } =
          rolledBack && !failed(reply) ? errorReply(halted("The transaction was rolled back")) : reply;
        return `{"body":${body?.toString() ?? "null"},"httpHeaders":{},"httpStatusCode":${status},"referenceId":"${referenceId}"}`;
      });
      return { status: 200, body: `{"compositeResponse":[${parts.join(",")}]}` };
    },
  };
}

function readSubrequest(sent: unknown): Subrequest {
  const { method, url, referenceId, httpHeaders, body } = isObject(sent)
    ? sent
    : ({} as Record<string, unknown>);
  if (typeof method !== "string" || typeof url !== "string" || typeof referenceId !== "string") {
    throw badJson("Each subrequest needs a method, a url and a referenceId");
  }
  if (!/^[A-Za-z0-9]\w*$/.test(referenceId)) {
    throw badJson(`Provided referenceId ('${referenceId}') must have only letters, digits and underscores`);
  }
  if (!/^\/services\/data\/v[\d.]+\/(sobjects|query|composite\/sobjects)/.test(url)) {
    throw new ApiError(
      "INVALID_INPUT",
      `'${url.slice(0, 100)}' is not a valid url for a composite subrequest`,
    );
  }
  const named = Object.entries(isObject(httpHeaders) ? httpHeaders : {});
  const headers = Object.fromEntries(named.map(([name, value]) => [name.toLowerCase(), String(value)]));
  return { method, url, referenceId, headers, body: stringify(body) ?? "" };
}

function halted(message: string): ApiError {
  return new ApiError("PROCESSING_HALTED", message);
}

/** Replaces each reference such as @{found.records[0].Id}. */
function fill(text: string, replies: Map<string, Reply>, escape: (text: string) => string): string {
  return text.replace(REFERENCE, (_, reference: string) => {
    const [name = "", ...steps] = reference.split(/[.[\]]+/).filter(Boolean);
    const reply = replies.get(name);
    let value: unknown = reply?.body && reply.status < 400 ? JSON.parse(reply.body.toString()) : undefined;
    for (const step of steps) value = (value as Record<string, unknown> | null | undefined)?.[step];
    if (typeof value === "string" || typeof value === "number") return escape(String(value));
    throw halted(`Invalid reference specified. No value for ${reference} found in ${name}.`);
  });
}
