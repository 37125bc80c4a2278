import { subscribe } from "node:diagnostics_channel";
import type { ClientRequest, IncomingMessage } from "node:http";
import { Readable, type Duplex } from "node:stream";
import { LoadstoneError } from "../../problems/error.js";
import { Setback } from "./failures.js";

/** A body too large to hold: made piece by piece, afresh for each attempt. */
export interface Upload {
  bytes: number;
  pieces(): Iterable<string>;
}

export interface Exchange {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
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
  headers: Record<string, string>;
  text: string;
}

const TAG = "x-loadstone-request";
const NOT_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN)$/;
const UNTRUSTED = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY/;

// jsforce neither notices a body that is cut off nor can cancel one that stalls, and it hides the
// socket. Node announces every response, so a numbered header leads back to ours.
const listening = new Map<unknown, (response: IncomingMessage) => void>();
let exchanges = 0;
subscribe("http.client.response.finish", (message) => {
  const { request, response } = message as { request: ClientRequest; response: IncomingMessage };
  listening.get(String(request.getHeader(TAG)))?.(response);
});

/**
 * One HTTP request through jsforce's transport, with no retry and no redirect. Its Connection is left
 * out: that hides the status, rounds long numbers, and refreshes a token without end.
 */
export async function exchange(request: Exchange): Promise<Answer> {
  const tag = String(++exchanges);
  const tunnel = new AbortController();
  const stream = await open(request, tag, tunnel.signal);
  let response: IncomingMessage | undefined;
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<Answer>((resolve, reject) => {
      const fail = (reason: string): void => reject(new Setback(reason, true));
      timer = setTimeout(fail, request.deadlineMs, `no full answer in ${request.deadlineMs / 1000} seconds`);
      listening.set(tag, (incoming) => {
        response = incoming.on("close", () => incoming.complete || fail("the answer was cut off"));
      });
      stream.on("error", (error) => reject(networkFailure(error, request.url)));
      stream.on("response", ({ statusCode: status, headers }: Answer & { statusCode: number }) => {
        const chunks: Buffer[] = [];
        stream.on("data", (status < 300 && request.sink) || ((chunk: Buffer) => chunks.push(chunk)));
        stream.on("end", () => resolve({ status, headers, text: Buffer.concat(chunks).toString() }));
      });
    });
  } catch (error) {
    response?.destroy();
    if (request.proxy) tunnel.abort();
    throw error;
  } finally {
    clearTimeout(timer);
    listening.delete(tag);
  }
}

async function open(request: Exchange, tag: string, signal: AbortSignal): Promise<Duplex> {
  const { Transport } = await import("jsforce/lib/transport.js");
  const { method, url, body, proxy } = request;
  const headers: Record<string, string> = { ...request.headers, "user-agent": "Loadstone", [TAG]: tag };
  if (body !== undefined)
    headers["content-length"] = String(typeof body === "string" ? Buffer.byteLength(body) : body.bytes);
  // Node's shared agent keeps connections alive, and an idle one does not hold the process open.
  const stream = new Transport().getRequestStreamCreator()(
    { method, url: url.href, headers },
    {
      retry: { methods: [] },
      followRedirect: false,
      timeout: request.deadlineMs,
      // Always given, as jsforce otherwise takes the proxy from the environment, whatever NO_PROXY says.
      httpProxy: proxy && tunnelOptions(proxy, signal),
    },
  );
  if (typeof body === "object") Readable.from(body.pieces(), { highWaterMark: 1 }).pipe(stream);
  else stream.end(body);
  return stream;
}

/** jsforce hands this to its proxy agent, which also takes socket options: a signal can end a stalled tunnel. */
function tunnelOptions({ protocol, hostname, port, username, password }: URL, signal: AbortSignal): string {
  const auth = username ? decodeURIComponent(`${username}:${password}`) : undefined;
  return { protocol, host: hostname.replace(/^\[|\]$/g, ""), port, auth, signal } as unknown as string;
}

function networkFailure(error: NodeJS.ErrnoException, url: URL): Error {
  // The message is not passed on: it quotes the URL, and with it the keys in a query.
  const code = error.code ?? (error.name === "AbortError" ? "no answer in time" : error.name);
  if (!UNTRUSTED.test(code)) return new Setback(code, !NOT_CONNECTED.test(code));
  return new LoadstoneError(
    "UNTRUSTED_CERTIFICATE",
    `The certificate of ${url.host} is not trusted (${code}). Check the address. If a proxy inspects ` +
      "your traffic, set NODE_EXTRA_CA_CERTS to the file with its certificate authority.",
  );
}
