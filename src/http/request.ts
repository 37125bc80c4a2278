import { setTimeout as sleep } from "node:timers/promises";
import { LoadstoneError } from "../problems/error.js";
import { excerptOf, webAddress, type Endpoint } from "./endpoint.js";
import { exchange, type Answer, type Outgoing } from "./exchange.js";

export interface Request extends Partial<Outgoing> {
  /** Default: the endpoint's own. Another origin gets none of the endpoint's headers. */
  url?: URL;
  /** Once aborted, no new attempt or wait starts. An attempt in flight finishes. */
  signal?: AbortSignal;
}

const MAX_REDIRECTS = 5;
/** A longer Retry-After is honoured by giving up, so that a worker is not held for hours. */
export const LONGEST_WAIT_MS = 300_000;

/**
 * The one way out for HTTP other than Salesforce's. Gives the last answer whatever its status, and
 * throws HTTP_NO_ANSWER when there was none. It repeats requests, so a write needs an Idempotency-Key.
 */
export async function send(endpoint: Endpoint, request: Request = {}): Promise<Answer> {
  for (let attempt = 0; ; attempt++) {
    request.signal?.throwIfAborted();
    const last = attempt >= endpoint.retries;
    let wait = Math.min(30_000, 500 * 2 ** attempt) * (0.5 + Math.random() / 2);
    try {
      const answer = await followRedirects(endpoint, request);
      const asked = retryAfterMs(answer);
      if (last || !isTransient(answer.status) || (asked ?? 0) > LONGEST_WAIT_MS) return answer;
      if (asked !== undefined) wait = asked + wait / 10;
    } catch (error) {
      if (error instanceof LoadstoneError) throw error;
      const { reason, permanent } = faultOf(error, endpoint);
      const tries = attempt === 0 ? "" : ` after ${attempt + 1} attempts`;
      if (last || permanent)
        throw new LoadstoneError(
          "HTTP_NO_ANSWER",
          `No answer from ${(request.url ?? endpoint.url).origin}${tries}: ${reason}.`,
        );
    }
    await sleep(wait, undefined, { signal: request.signal }).catch(() => request.signal?.throwIfAborted());
  }
}

export const isSuccess = (status: number): boolean => status >= 200 && status < 300;

/** Whether the same request may well succeed later. */
export const isTransient = (status: number): boolean =>
  [408, 425, 429].includes(status) || (status >= 500 && status !== 501 && status !== 505);

export function retryAfterMs({ headers }: Answer): number | undefined {
  const asked = headers["retry-after"]?.trim() ?? "";
  if (/^\d+(\.\d+)?$/.test(asked)) return Number(asked) * 1000;
  // A date is read against the server's own clock, where it shows one.
  const wait = Date.parse(asked) - (Date.parse(headers.date ?? "") || Date.now());
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

/** Sentences about an answer that is not a success, safe to show and to store. */
export function refusalText(answer: Answer, endpoint: Endpoint): string {
  const excerpt = excerptOf(answer.body, endpoint);
  const said = `${answer.url.origin} answered ${answer.status}${excerpt ? ` (${excerpt})` : ""}.`;
  const wait = retryAfterMs(answer);
  if (answer.status === 401 || answer.status === 403)
    return answer.url.origin === endpoint.url.origin
      ? `${said} Check the credentials in headers.`
      : `${said} Headers are sent only to ${endpoint.url.origin}; if this origin is the right one, put it in url.`;
  if (answer.status === 404 || answer.status === 405) return `${said} Check the url and the method.`;
  if (answer.status < 400) return `${said} Put the address that it redirects to in url.`;
  if (!isTransient(answer.status)) return said;
  return `${said} Try again ${wait ? `in ${Math.ceil(wait / 1000)} seconds` : "later"}.`;
}

async function followRedirects(endpoint: Endpoint, request: Request): Promise<Answer> {
  const { method = "GET", body, maxBytes = 65_536 } = request;
  // Following 301, 302 or 303 turns a write into a GET, whose success would be taken for a delivery.
  const followed = method === "GET" ? [301, 302, 303, 307, 308] : [307, 308];
  const deadline = AbortSignal.timeout(endpoint.timeoutMs);
  let url = request.url ?? endpoint.url;
  for (let hops = 0; ; hops++) {
    if (endpoint.url.protocol === "https:" && url.protocol === "http:")
      throw new LoadstoneError(
        "HTTP_INSECURE_LINK",
        `${endpoint.url.origin} points on to ${url.origin}, which is not encrypted. Ask its owner for https links.`,
      );
    const own = url.origin === endpoint.url.origin ? endpoint.headers : {};
    const headers = { "user-agent": "loadstone", ...request.headers, ...own };
    const answer = await exchange(url, { method, headers, body, maxBytes }, deadline);
    const { location } = answer.headers;
    const next = location && followed.includes(answer.status) && webAddress(location, url);
    if (!next || hops === MAX_REDIRECTS) return answer;
    url = next;
  }
}

/** Built from the error's code alone, because its message may quote the address or a header. */
function faultOf(error: unknown, endpoint: Endpoint): { reason: string; permanent?: boolean } {
  const { name, code, message } = error as NodeJS.ErrnoException;
  if (name === "TimeoutError")
    return { reason: `it took longer than ${endpoint.timeoutMs / 1000}s. Raise timeout if it needs more` };
  if (code === "ENOTFOUND") return { reason: "no host has that name. Check the url", permanent: true };
  if (code === "ECONNREFUSED")
    return { reason: "the connection was refused. Check that the service, and any proxy, is running" };
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(String(code)))
    return {
      reason: `its certificate is not trusted (${code}). For a private authority, set NODE_EXTRA_CA_CERTS`,
      permanent: true,
    };
  const proxyStatus = /^Proxy response \((\d+)\)/.exec(message)?.[1];
  if (proxyStatus) return { reason: `the proxy answered ${proxyStatus}. Check HTTPS_PROXY and NO_PROXY` };
  return { reason: `the connection failed (${code ?? name}). Check the url and the network` };
}
