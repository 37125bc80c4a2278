import type { IncomingMessage, ServerResponse } from "node:http";
import { gunzipSync } from "node:zlib";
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

/** Sends the status and headers, and gives the body that has to follow. */
export function sendHead(response: ServerResponse, { status, body, type }: Reply): Buffer {
  const bytes = typeof body === "string" ? Buffer.from(body) : (body ?? Buffer.alloc(0));
  if (bytes.length > 0) response.setHeader("Content-Type", type ?? "application/json;charset=UTF-8");
  if (status !== 204) response.setHeader("Content-Length", bytes.length);
  response.writeHead(status);
  return bytes;
}

export function send(response: ServerResponse, reply: Reply): void {
  response.end(sendHead(response, reply));
}

/** Resolves when the client has gone. */
export function departure(response: ServerResponse): Promise<void> {
  return new Promise((resolve) => (response.closed ? resolve() : response.once("close", resolve)));
}
