import { parse } from "lossless-json";
import type { SaveContext } from "../data/change.js";
import type { Draft } from "../data/draft.js";
import { ApiError, badJson } from "../errors.js";

// prettier-ignore
export const ROUTES = [
  "login", "authorize", "identity", "limits", "describe", "query", "queryMore", "retrieve", "blob", "composite", "graph",
  "write", "create", "update", "upsert", "delete", "undelete", "emptyRecycleBin",
  "bulk", "bulkCreate", "bulkUpload", "bulkClose", "bulkPoll", "bulkResults", "bulkAbort", "bulkDelete", "bulkList",
  "bulkProcess",
] as const;

/** A request has every kind that fits it: a next page is query and queryMore. */
export type Route = (typeof ROUTES)[number];

export interface ApiRequest {
  method: string;
  /** /services/data/vNN.0 */
  root: string;
  version: number;
  /** The decoded path segments after the root. */
  path: string[];
  params: URLSearchParams;
  /** Names are in lower case. */
  headers: Record<string, string | string[] | undefined>;
  bytes: Buffer;
  json: () => unknown;
}

export interface Reply {
  status: number;
  body?: string | Buffer;
  /** Default: JSON. */
  type?: string;
  /** Of a record that was created. Only a subrequest's answer shows it. */
  location?: string;
  /** Where a browser is sent on to. */
  redirect?: string;
  /** Set by a Collections write, whose status is 200 either way. */
  rowsFailed?: boolean;
}

/** What passes between one request and its faults while it runs. */
export interface Exchange {
  guard?: SaveContext["guard"];
  pageCap?: number;
  recordsWritten: number;
}

/** What faults and the request log know of a request. */
export interface Subject {
  routes: Route[];
  objects?: string[];
  drafts?: Draft[];
  statements?: string[];
}

/** A request that has been read but not yet run, so that faults can choose it by what it holds. */
export interface Call extends Subject {
  run: (exchange: Exchange) => Reply;
}

export function json(value: unknown, status = 200): Reply {
  return { status, body: JSON.stringify(value) };
}

export function escapeXml(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export function errorReply({ message, errorCode, fields, status }: ApiError): Reply {
  return json([{ message, errorCode, fields }], status);
}

/** A request that cannot be read is still a call of its kind, and gives its error when it runs. */
export function planOrRefuse(routes: Route[], plan: () => Call): Call {
  try {
    return plan();
  } catch (error) {
    if (error instanceof ApiError) return { routes, run: () => errorReply(error) };
    throw error;
  }
}

export function runCall(call: Call, exchange: Exchange): Reply {
  try {
    return call.run(exchange);
  } catch (error) {
    if (error instanceof ApiError) return errorReply(error);
    throw error;
  }
}

export function notAllowed(method: string, allowed: string): ApiError {
  return new ApiError(
    "METHOD_NOT_ALLOWED",
    `HTTP Method '${method}' not allowed. Allowed are ${allowed}`,
    405,
  );
}

/** JSON.parse is far faster, and exact unless some number has more than 15 digits. */
export function parseJson(text: string): unknown {
  try {
    return /:\s*-?[\d.]{16}/.test(text) ? parse(text) : JSON.parse(text);
  } catch (error) {
    throw badJson((error as Error).message);
  }
}

/** What the Sforce headers ask of a write. */
export function saveContext({ headers }: ApiRequest, { guard }: Exchange): SaveContext {
  return {
    guard,
    assign: String(headers["sforce-auto-assign"]).toUpperCase() !== "FALSE",
    allowDuplicates: /\ballowSave\s*=\s*true/i.test(String(headers["sforce-duplicate-rule-header"])),
  };
}
