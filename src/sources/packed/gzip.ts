import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { bytesOf, type Input, readToEnd } from "../input.js";
import { brokenArchive, checkUnpackedSize } from "./faults.js";

/** What a .gz holds. It declares no size that can be trusted, so it is unpacked once before it is parsed. */
export async function gunzipped(input: Input): Promise<Input> {
  const content = (): AsyncGenerator<Buffer> => gunzip(input);
  await readToEnd(content());
  return { name: input.name, content };
}

async function* gunzip(input: Input): AsyncGenerator<Buffer> {
  const stream = createGunzip({ chunkSize: 64 * 1024 });
  // A failure of either stream reaches the loop below.
  pipeline(Readable.from(bytesOf(input), { objectMode: false }), stream, () => {});
  let size = 0;
  try {
    for await (const bytes of stream as AsyncIterable<Buffer>) {
      size += bytes.length;
      checkUnpackedSize(input.name, size, stream.bytesWritten);
      yield bytes;
    }
  } catch (error) {
    if (error instanceof LoadstoneError) throw error;
    const cause = messageOf(error);
    throw brokenArchive(input.name, /unexpected end/.test(cause) ? "it is cut short" : cause);
  }
}
