import type { IncomingMessage, ServerResponse } from "node:http";
import { constants, gunzipSync, gzipSync } from "node:zlib";
import type { Reply } from "../api/call.js";
import { ApiError } from "../errors.js";

/** A Bulk upload may have 150 MB once in base64. Nothing else is allowed more. */
const MAX_BODY = (150_000_000 * 3) / 4;

export async function readBody(request: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_BODY) chunks.push(chunk);
  }
  if (size > MAX_BODY)
    throw new ApiError("EXCEEDED_MAX_SIZE_REQUEST", `The body may have at most ${MAX_BODY} bytes`, 413);
  const bytes = Buffer.concat(chunks);
  if (request.headers["content-encoding"] !== "gzip") return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_BODY });
  } catch {
    throw new ApiError("INVALID_INPUT", "The body is not valid gzip, or is too large");
  }
}

/** Sends the status and headers, and gives the body that has to follow: chunked, and gzipped if the client takes that. */
export function sendHead(response: ServerResponse, { status, body, type, redirect }: Reply): Buffer {
  const bytes = typeof body === "string" ? Buffer.from(body) : (body ?? Buffer.alloc(0));
  const gzipped = bytes.length > 0 && /\bgzip\b/.test(response.req.headers["accept-encoding"] ?? "");
  if (bytes.length > 0) response.setHeader("Content-Type", type ?? "application/json;charset=UTF-8");
  if (redirect !== undefined) response.setHeader("Location", redirect);
  if (gzipped) response.setHeader("Content-Encoding", "gzip");
  // With no Content-Length among the headers that it has written, Node sends the body in chunks.
  response.writeHead(status);
  return gzipped ? gzipSync(bytes, { level: constants.Z_BEST_SPEED }) : bytes;
}

export function send(response: ServerResponse, reply: Reply): void {
  response.end(sendHead(response, reply));
}

/** Resolves when the client has gone. */
export function departure(response: ServerResponse): Promise<void> {
  return new Promise((resolve) => (response.closed ? resolve() : response.once("close", resolve)));
}
