import type { Readable } from "node:stream";
import { crc32 } from "node:zlib";
import yauzl, { type Entry, type ZipFile } from "yauzl";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { type Input, wholeOf } from "../input.js";

export interface Zip {
  entries: Entry[];
  /** yauzl stops an entry that unzips to more than it declares, so its declared size can be trusted. */
  bytesOf(entry: Entry): AsyncGenerator<Buffer>;
  close(): void;
}

/** An archive, or the container of a workbook. `broken` words the error for one that is damaged. */
export async function openZip(input: Input, broken: (cause: string) => LoadstoneError): Promise<Zip> {
  const failure = (error: unknown): LoadstoneError =>
    error instanceof LoadstoneError ? error : broken(causeOf(error));
  const content =
    typeof input.content === "function" ? await wholeOf(input, "Unpack it first.") : input.content;
  const { zip, entries } = await list(content).catch((error) => Promise.reject(failure(error)));

  async function* bytesOf(entry: Entry): AsyncGenerator<Buffer> {
    let checksum = 0;
    try {
      const stream = await new Promise<Readable>((resolve, reject) =>
        zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
      );
      for await (const bytes of stream as AsyncIterable<Buffer>) {
        checksum = crc32(bytes, checksum);
        yield bytes;
      }
    } catch (error) {
      throw failure(error);
    }
    if (checksum !== entry.crc32) throw broken(`${entry.fileName} fails its checksum`);
  }

  return { entries, bytesOf, close: () => zip.close() };
}

function causeOf(error: unknown): string {
  const message = messageOf(error);
  return /central directory record signature/.test(message)
    ? "it is cut short, or in another format"
    : message.replace(/\.$/, "");
}

function list(content: string | Buffer): Promise<{ zip: ZipFile; entries: Entry[] }> {
  return new Promise((resolve, reject) => {
    function opened(error: Error | null, zip: ZipFile): void {
      if (error) return reject(error);
      const entries: Entry[] = [];
      zip.on("entry", (entry: Entry) => entries.push(entry));
      zip.on("end", () => resolve({ zip, entries }));
      zip.on("error", (failure: Error) => {
        zip.close();
        reject(failure);
      });
    }
    if (typeof content === "string") yauzl.open(content, { autoClose: false }, opened);
    else yauzl.fromBuffer(content, {}, opened);
  });
}
