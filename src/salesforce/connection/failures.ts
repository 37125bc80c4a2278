import { LoadstoneError } from "../../problems/error.js";

/** One error as Salesforce reports it, for a request or for a record. */
export interface ApiError {
  code: string;
  message: string;
  fields: string[];
}

/** Salesforce answered, and did not carry the request out. `code` is its own error code. */
export class Refusal extends LoadstoneError {
  constructor(
    readonly status: number,
    readonly errors: ApiError[],
    message: string,
  ) {
    super(errors[0]?.code ?? `HTTP_${status}`, message);
  }
}

/** A fault that may pass: no answer, half an answer, or an answer that says to come back later. */
export class Setback extends Error {
  constructor(
    message: string,
    /** False only when the request certainly had no effect. */
    readonly mayHaveRun: boolean,
    readonly retryAfterMs = 0,
    /** The HTTP status, if there was an answer. The request is then no longer running. */
    readonly status?: number,
  ) {
    super(message);
  }
}

/** A request has passed its deadline. The network may be at fault, or the request too heavy. */
export class Overdue extends Setback {
  constructor(deadlineMs: number) {
    super(`no full answer in ${deadlineMs / 1000} seconds`, true);
  }
}

/** The errors in a failed request's body or a failed record's result, whichever key names their code. */
export function apiErrors(list: unknown): ApiError[] {
  if (!Array.isArray(list)) return [];
  return (list as (Record<string, unknown> | null)[]).flatMap((entry) => {
    const code = entry?.statusCode ?? entry?.errorCode;
    if (typeof code !== "string") return [];
    const message = typeof entry?.message === "string" ? entry.message.trim() : code;
    return [{ code, message, fields: Array.isArray(entry?.fields) ? entry.fields.map(String) : [] }];
  });
}

const REMEDIES: Record<string, string> = {
  API_DISABLED_FOR_ORG: "The org's edition must include the API, and the user needs API Enabled.",
  API_CURRENTLY_DISABLED: "Give the integration user the API Enabled permission.",
  INVALID_FIELD: "Check the name, and that the integration user may read the field.",
  INVALID_TYPE: "Check the name, and that the integration user may read the object.",
  MALFORMED_QUERY: "Correct the SOQL statement.",
  INVALID_QUERY_LOCATOR: "The query's cursor has expired. Run it again.",
  QUERY_TIMEOUT: "Filter on an indexed field, such as an external ID, or select fewer records.",
  NOT_FOUND: "Check SF_API_VERSION and the integration user's permissions with loadstone doctor.",
};

const NOT_SALESFORCE = "Check that the address is the org's My Domain, and that no proxy is in the way.";

/** What an answer with a failing status means: a setback to try again after, or a refusal. */
export function failureOf(status: number, body: unknown, retryAfter?: string): Setback | Refusal {
  const errors = apiErrors(body);
  const said = errors.map((error) => `${error.code}: ${error.message}`).join("; ") || `HTTP ${status}`;
  const retryAfterMs = Number(retryAfter) * 1000 || 0;
  if (status === 429 || errors.some((error) => /^Concurrent(Requests|PerOrgLongTxn)/.test(error.message)))
    return new Setback(said, false, retryAfterMs, status);
  if (mayPass(status, errors[0]?.code)) return new Setback(said, true, retryAfterMs, status);
  const remedy = errors[0] === undefined ? NOT_SALESFORCE : REMEDIES[errors[0].code];
  return new Refusal(status, errors, `Salesforce refused a request (${said}). ${remedy ?? ""}`.trim());
}

function mayPass(status: number, code: string | undefined): boolean {
  // Whatever status it comes with, the same query would take as long again.
  if (code === "QUERY_TIMEOUT") return false;
  return status >= 500 || [406, 408, 420].includes(status) || code === "SERVER_UNAVAILABLE";
}

export function isDailyLimit(error: unknown): boolean {
  return error instanceof Refusal && error.errors.some((each) => each.message.includes("TotalRequests"));
}

export class OrgUnavailable extends LoadstoneError {
  constructor(
    origin: string,
    readonly last: Error,
  ) {
    super(
      "ORG_UNAVAILABLE",
      `Salesforce at ${origin} gives no usable answer (${last.message}). Check the address, the network and ` +
        "HTTPS_PROXY, and the org's status; then run again. SF_RETRY_SECONDS sets how long Loadstone keeps trying.",
    );
  }
}
