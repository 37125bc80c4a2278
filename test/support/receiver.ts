import { once } from "node:events";
import { createServer, type IncomingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";

export interface Received {
  method: string;
  /** With the query. */
  path: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  body: string;
}

/** A body that is neither text nor bytes is sent as JSON. "drop" cuts the connection; "stall" never answers. */
export type Reply = { status?: number; headers?: Record<string, string>; body?: unknown } | "drop" | "stall";
export type Responder = (request: Received, index: number) => Reply | undefined | Promise<Reply | undefined>;

export interface Receiver {
  url: string;
  requests: Received[];
  /** Replaces the responder. */
  respond(responder: Responder): void;
  close(): Promise<void>;
}

/** A real HTTP server on a free loopback port. It records every request, and answers 200 unless told otherwise. */
export async function startReceiver(responder: Responder = () => undefined): Promise<Receiver> {
  const requests: Received[] = [];
  const server = createServer(async (incoming, response) => {
    const body = await text(incoming).catch(() => undefined);
    if (body === undefined) return;
    const { method = "", url: path = "", headers } = incoming;
    const request = { method, path, query: new URL(path, "http://127.0.0.1").searchParams, headers, body };
    const reply = (await responder(request, requests.push(request) - 1)) ?? {};
    if (reply === "drop") return void incoming.socket.destroy();
    if (reply === "stall") return;
    const content = reply.body ?? "";
    response.writeHead(reply.status ?? 200, { "content-type": "application/json", ...reply.headers });
    response.end(typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    respond: (next) => void (responder = next),
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}
