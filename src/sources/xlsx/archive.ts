import type { Readable } from "node:stream";
import { crc32 } from "node:zlib";
import yauzl, { type Entry, type ZipFile } from "yauzl";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import type { Input } from "../input.js";
import { figure } from "../limits.js";
import { type XmlHandlers, xmlParser } from "../xml-parser.js";

export interface Archive {
  name: string;
  has(part: string): boolean;
  /** Parses one part of at most `limit` unzipped bytes, and yields the handlers after each chunk. */
  play<Handlers extends XmlHandlers>(
    part: string,
    limit: number,
    handlers: Handlers,
  ): AsyncGenerator<Handlers>;
  read(part: string, limit: number, handlers: XmlHandlers): Promise<void>;
  close(): void;
}

export function brokenWorkbook(name: string, cause: string): LoadstoneError {
  return new LoadstoneError(
    "BROKEN_XLSX",
    `${name} is not a sound Excel workbook (${cause}). Save it again as .xlsx.`,
  );
}

function causeOf(error: unknown): string {
  const message = messageOf(error);
  return /central directory record signature/.test(message)
    ? "it is cut short, or in another format"
    : message.replace(/\.$/, "");
}

export async function openArchive(input: Input): Promise<Archive> {
  const { name } = input;
  const broken = (error: unknown): LoadstoneError =>
    error instanceof LoadstoneError ? error : brokenWorkbook(name, causeOf(error));
  const { zip, entries } = await list(input).catch((error) => Promise.reject(broken(error)));

  async function* bytesOf(part: string, limit: number): AsyncGenerator<Buffer> {
    const entry = entries.get(part.toLowerCase());
    if (!entry) throw brokenWorkbook(name, `it has no ${part}`);
    // yauzl stops a part that unzips to more than it declares, so the declared size can be trusted.
    if (entry.uncompressedSize > limit)
      throw new LoadstoneError(
        "FILE_TOO_LARGE",
        `${name}: ${part} unzips to ${figure(entry.uncompressedSize)} bytes, and the limit is ${figure(limit)}. ` +
          "Save the sheet as CSV, or split the workbook.",
      );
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
      throw broken(error);
    }
    if (checksum !== entry.crc32) throw brokenWorkbook(name, `${part} fails its checksum`);
  }

  async function* play<Handlers extends XmlHandlers>(
    part: string,
    limit: number,
    handlers: Handlers,
  ): AsyncGenerator<Handlers> {
    const parser = xmlParser(`${name} (${part})`, handlers);
    let decoder: InstanceType<typeof TextDecoder> | undefined;
    const decode = (bytes?: Buffer): string => {
      decoder ??= new TextDecoder(bytes?.[0] === 0xff ? "utf-16le" : "utf-8", { fatal: true });
      try {
        return decoder.decode(bytes, { stream: bytes !== undefined });
      } catch {
        throw brokenWorkbook(name, `${part} is not valid ${decoder.encoding}`);
      }
    };
    for await (const bytes of bytesOf(part, limit)) {
      parser.write(decode(bytes));
      yield handlers;
    }
    parser.write(decode());
    parser.end();
  }

  async function read(part: string, limit: number, handlers: XmlHandlers): Promise<void> {
    const playing = play(part, limit, handlers);
    while (!(await playing.next()).done);
  }

  return { name, has: (part) => entries.has(part.toLowerCase()), play, read, close: () => zip.close() };
}

function list({ content }: Input): Promise<{ zip: ZipFile; entries: Map<string, Entry> }> {
  return new Promise((resolve, reject) => {
    function opened(error: Error | null, zip: ZipFile): void {
      if (error) return reject(error);
      const entries = new Map<string, Entry>();
      zip.on("entry", (entry: Entry) => entries.set(entry.fileName.toLowerCase(), entry));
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
