import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import type { Dispatcher } from "undici";
import { proxyChooser } from "./proxy.js";

export interface Answer {
  status: number;
  /** Names in lower case; repeated headers joined by commas. */
  headers: Record<string, string | undefined>;
  body: Buffer;
  /** Set when the body went past the request's `maxBytes`, and holds only its start. */
  cut: boolean;
  /** Where it came from, after redirects. */
  url: URL;
}

export interface Outgoing {
  method: "GET" | "POST" | "PUT" | "PATCH";
  headers: Record<string, string>;
  body?: string;
  maxBytes: number;
}

/** By proxy address, "" for none. Idle connections do not keep the process alive. */
const dispatchers = new Map<string, Dispatcher>();

/** One request and its whole answer, with no retry and no redirect. */
export async function exchange(url: URL, outgoing: Outgoing, deadline: AbortSignal): Promise<Answer> {
  const { request } = await import("undici");
  const pending = request(url, {
    method: outgoing.method,
    headers: outgoing.headers,
    body: outgoing.body,
    dispatcher: await dispatcherFor(url),
    signal: deadline,
    headersTimeout: 0,
    bodyTimeout: 0,
  });
  // undici heeds the signal only once it is connected, and a proxy can stall before that.
  const response = await new Promise<Dispatcher.ResponseData>((resolve, reject) => {
    deadline.addEventListener("abort", () => reject(deadline.reason as Error), { once: true });
    pending.then(resolve, reject);
  });

  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response.body as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((size += chunk.length) > outgoing.maxBytes) break;
  }
  const headers = Object.fromEntries(
    Object.entries(response.headers).map(([name, value]) => [name, [value].flat().join(", ")]),
  );
  const answer = { status: response.statusCode, headers, body: Buffer.concat(chunks), cut: false, url };
  if (size > outgoing.maxBytes) return { ...answer, cut: true };
  if (size === 0 || headers["content-encoding"] !== "gzip") return answer;
  try {
    return { ...answer, body: await promisify(gunzip)(answer.body, { maxOutputLength: outgoing.maxBytes }) };
  } catch (error) {
    if (error instanceof RangeError) return { ...answer, body: Buffer.alloc(0), cut: true };
    throw error;
  }
}

async function dispatcherFor(url: URL): Promise<Dispatcher> {
  const { Agent, ProxyAgent } = await import("undici");
  const proxy = proxyChooser(process.env)(url)?.href ?? "";
  let dispatcher = dispatchers.get(proxy);
  if (!dispatcher) dispatchers.set(proxy, (dispatcher = proxy ? new ProxyAgent(proxy) : new Agent()));
  return dispatcher;
}
