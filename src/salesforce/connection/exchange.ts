import { pipeline } from "node:stream/promises";
import { createGunzip, gunzipSync } from "node:zlib";
import { proxyChooser } from "../../http/proxy.js";
import { overTheWire, type WireRequest, type WireResponse } from "../../http/wire.js";
import { LoadstoneError } from "../../problems/error.js";
import { Overdue, Setback } from "./failures.js";
import type { Env } from "./settings.js";

/** A body too large to hold: made piece by piece, afresh for each attempt. */
export interface Upload {
  bytes: number;
  pieces(): Iterable<string>;
}

export interface Exchange {
  method: WireRequest["method"];
  url: URL;
  headers: Record<string, string>;
  body?: string | Upload;
  proxy?: URL;
  deadlineMs: number;
  /** Takes the body of a successful answer as it arrives, so that it is never held whole. */
  sink?: (chunk: Buffer) => void;
}

export interface Answer {
  status: number;
  headers: WireResponse["headers"];
  text: string;
}

const NOT_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)$/;
const UNTRUSTED = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY/;
const CUT_OFF = /^(UND_ERR_SOCKET|UND_ERR_RES_CONTENT_LENGTH_MISMATCH|Z_BUF_ERROR)$/;
/** undici has no other way to say how a proxy answered CONNECT. */
const TUNNEL_REFUSED = /^Proxy response \((\d+)\)/;

/** Plain HTTP to an org is only ever loopback, and goes directly. */
export function orgProxyChooser(env: Env): (target: URL) => URL | undefined {
  return proxyChooser({ ...env, http_proxy: undefined, HTTP_PROXY: undefined });
}

/** One HTTP request to Salesforce and its whole answer, with no retry and no redirect. */
export async function exchange(request: Exchange): Promise<Answer> {
  const { method, url, body, proxy, deadlineMs, sink } = request;
  const headers: Record<string, string> = {
    ...request.headers,
    "user-agent": "Loadstone",
    "accept-encoding": "gzip",
  };
  if (typeof body === "object") headers["content-length"] = String(body.bytes);
  const content = typeof body === "object" ? body.pieces() : body;
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), deadlineMs);
  try {
    return await overTheWire(
      { method, url, headers, body: content, proxy, deadline: deadline.signal },
      (response) => readAnswer(response, sink),
    );
  } catch (error) {
    if (deadline.signal.aborted) throw new Overdue(deadlineMs);
    const tunnelStatus = TUNNEL_REFUSED.exec((error as Error).message)?.[1];
    if (tunnelStatus !== undefined) return { status: Number(tunnelStatus), headers: {}, text: "" };
    throw networkFailure(error as Error, url);
  } finally {
    clearTimeout(timer);
  }
}

async function readAnswer({ status, headers, body }: WireResponse, sink: Exchange["sink"]): Promise<Answer> {
  const isGzipped = headers["content-encoding"] === "gzip";
  if (sink !== undefined && status < 300) {
    const drain = (source: AsyncIterable<Buffer>): Promise<void> => eachChunk(source, sink);
    await (isGzipped ? pipeline(body, createGunzip(), drain) : drain(body));
    return { status, headers, text: "" };
  }
  const chunks: Buffer[] = [];
  await eachChunk(body, (chunk) => chunks.push(chunk));
  const bytes = Buffer.concat(chunks);
  // For an answer that is held whole anyway, this costs far less than a stream.
  const content = isGzipped && bytes.length > 0 ? gunzipSync(bytes) : bytes;
  return { status, headers, text: content.toString() };
}

async function eachChunk(source: AsyncIterable<Buffer>, take: (chunk: Buffer) => void): Promise<void> {
  for await (const chunk of source) take(chunk);
}

function networkFailure(error: NodeJS.ErrnoException, url: URL): Error {
  // The message is not passed on: it may quote the URL, and with it the keys in a query.
  const code = error.code ?? error.name;
  if (CUT_OFF.test(code)) return new Setback("the answer was cut off", true);
  if (!UNTRUSTED.test(code)) return new Setback(code, !NOT_CONNECTED.test(code));
  return new LoadstoneError(
    "UNTRUSTED_CERTIFICATE",
    `The certificate of ${url.host} is not trusted (${code}). Check the address. If a proxy inspects ` +
      "your traffic, set NODE_EXTRA_CA_CERTS to the file with its certificate authority.",
  );
}
