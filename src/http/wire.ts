import { Readable } from "node:stream";
import type { Dispatcher } from "undici";
import { basicLogin } from "./basic-login.js";

export interface WireRequest {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  url: URL;
  headers: Record<string, string>;
  /** Pieces are made only as fast as they are sent. */
  body?: string | Iterable<string>;
  proxy?: URL;
  /** Covers everything from connecting to the body's last byte. */
  deadline: AbortSignal;
}

export interface WireResponse {
  status: number;
  /** Names in lower case; repeated headers joined by commas. */
  headers: Record<string, string | undefined>;
  /** As it was sent, so possibly gzipped. */
  body: Readable;
}

/**
 * Dispatchers with no request under way, by proxy address, "" for none. Each request has one to itself,
 * since destroying it is the only way to end a tunnel that a proxy never answers. Idle connections do not
 * keep the process alive.
 */
const idleDispatchers = new Map<string, Dispatcher[]>();

/** One request, with no retry and no redirect. If it fails or passes its deadline, its socket is closed. */
export async function overTheWire<T>(
  { method, url, headers, body, proxy, deadline }: WireRequest,
  consume: (response: WireResponse) => Promise<T>,
): Promise<T> {
  const idle = idleFor(proxy);
  const dispatcher = idle.pop() ?? (await newDispatcher(proxy));
  const hangUp = (): void => dispatcher.destroy(() => {});
  deadline.addEventListener("abort", hangUp);
  try {
    deadline.throwIfAborted();
    const response = await dispatcher.request({
      method,
      origin: url.origin,
      path: url.pathname + url.search,
      headers,
      body: typeof body === "object" ? Readable.from(body, { highWaterMark: 1 }) : body,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    const result = await consume({
      status: response.statusCode,
      headers: joinRepeated(response.headers),
      body: response.body,
    });
    if (!deadline.aborted) idle.push(dispatcher);
    return result;
  } catch (error) {
    hangUp();
    throw deadline.aborted ? deadline.reason : error;
  } finally {
    deadline.removeEventListener("abort", hangUp);
  }
}

function idleFor(proxy: URL | undefined): Dispatcher[] {
  const address = proxy?.href ?? "";
  const idle = idleDispatchers.get(address) ?? [];
  idleDispatchers.set(address, idle);
  return idle;
}

async function newDispatcher(proxy: URL | undefined): Promise<Dispatcher> {
  const { Agent, ProxyAgent } = await import("undici");
  if (proxy === undefined) return new Agent();
  return new ProxyAgent({ uri: proxy.origin, token: proxy.username ? basicLogin(proxy) : undefined });
}

function joinRepeated(headers: Dispatcher.ResponseData["headers"]): WireResponse["headers"] {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name, [value].flat().join(", ")]),
  );
}
