import { createReadStream } from "node:fs";
import { withCommas } from "../problems/counts.js";
import { LoadstoneError, messageOf } from "../problems/error.js";
import { LIMITS } from "./limits.js";

/** Bytes that can be read more than once: detection takes a pass of its own, to keep memory flat. */
export interface Input {
  /** As messages show it. */
  name: string;
  /** A file's path, the bytes themselves, or a function that unpacks them anew. */
  content: string | Buffer | (() => AsyncIterable<Buffer>);
}

const CHUNK_BYTES = 64 * 1024;

export async function* bytesOf({ name, content }: Input): AsyncGenerator<Buffer> {
  if (typeof content === "function") {
    yield* inFullChunks(content());
    return;
  }
  if (typeof content !== "string") {
    for (let at = 0; at < content.length; at += CHUNK_BYTES) yield content.subarray(at, at + CHUNK_BYTES);
    return;
  }
  try {
    yield* createReadStream(content, { highWaterMark: CHUNK_BYTES }) as AsyncIterable<Buffer>;
  } catch (error) {
    throw unreadable(name, error);
  }
}

async function* inFullChunks(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const piece of pieces) {
    held = held.length > 0 ? Buffer.concat([held, piece]) : piece;
    for (; held.length >= CHUNK_BYTES; held = held.subarray(CHUNK_BYTES)) yield held.subarray(0, CHUNK_BYTES);
  }
  if (held.length > 0) yield held;
}

/** All the bytes, for a format that cannot be read from front to back. */
export async function wholeOf(input: Input, advice: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytesOf(input)) {
    size += chunk.length;
    if (size > LIMITS.wholeFile)
      throw new LoadstoneError(
        "FILE_TOO_LARGE",
        `${input.name} has to be read into memory, and is larger than the limit of ${withCommas(LIMITS.wholeFile)} bytes. ${advice}`,
      );
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Runs a pass for its effects, or for the error that it throws. */
export async function readToEnd(pass: AsyncIterable<unknown>): Promise<void> {
  const chunks = pass[Symbol.asyncIterator]();
  while (!(await chunks.next()).done);
}

/** The first 64 KiB. */
export async function headOf(input: Input): Promise<Buffer> {
  for await (const chunk of bytesOf(input)) return chunk;
  return Buffer.alloc(0);
}

const REASONS: Record<string, string> = {
  EISDIR: "it is a folder. Name a file in it",
  EACCES: "permission is denied. Give this user read access",
  EPERM: "permission is denied. Give this user read access",
  EBUSY: "another program has locked it. Close it there",
};

export function unreadable(name: string, error: unknown): LoadstoneError {
  const code = (error as NodeJS.ErrnoException).code ?? "";
  if (code === "ENOENT" || code === "ENOTDIR")
    return new LoadstoneError("FILE_NOT_FOUND", `There is no file ${name}. Check the path.`);
  const reason = REASONS[code] ?? messageOf(error);
  return new LoadstoneError("FILE_UNREADABLE", `${name} cannot be read: ${reason}.`, { cause: error });
}
