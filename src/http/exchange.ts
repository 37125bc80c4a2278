import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { proxyChooser } from "./proxy.js";
import { overTheWire, type WireResponse } from "./wire.js";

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

/** One request and its whole answer, with no retry and no redirect. */
export function exchange(url: URL, outgoing: Outgoing, deadline: AbortSignal): Promise<Answer> {
  const { method, headers, body, maxBytes } = outgoing;
  const proxy = proxyChooser(process.env)(url);
  return overTheWire({ method, url, headers, body, proxy, deadline }, (response) =>
    readAnswer(response, url, maxBytes),
  );
}

async function readAnswer(
  { status, headers, body }: WireResponse,
  url: URL,
  maxBytes: number,
): Promise<Answer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > maxBytes) break;
  }
  const answer = { status, headers, body: Buffer.concat(chunks), cut: size > maxBytes, url };
  if (answer.cut || size === 0 || headers["content-encoding"] !== "gzip") return answer;
  try {
    return { ...answer, body: await promisify(gunzip)(answer.body, { maxOutputLength: maxBytes }) };
  } catch (error) {
    if (error instanceof RangeError) return { ...answer, body: Buffer.alloc(0), cut: true };
    throw error;
  }
}
