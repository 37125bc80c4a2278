import { withCommas } from "../../problems/counts.js";
import { LoadstoneError } from "../../problems/error.js";
import { type Input, readToEnd } from "../input.js";
import { openZip } from "../packed/zip.js";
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

/** The XML parts of an .xlsx or .ods workbook. */
export async function openArchive(input: Input, broken = brokenWorkbook): Promise<Archive> {
  const { name } = input;
  const zip = await openZip(input, (cause) => broken(name, cause));
  const entries = new Map(zip.entries.map((entry) => [entry.fileName.toLowerCase(), entry]));

  function bytesOf(part: string, limit: number): AsyncGenerator<Buffer> {
    const entry = entries.get(part.toLowerCase());
    if (!entry) throw broken(name, `it has no ${part}`);
    if (entry.uncompressedSize > limit)
      throw new LoadstoneError(
        "FILE_TOO_LARGE",
        `${name}: ${part} unzips to ${withCommas(entry.uncompressedSize)} bytes, and the limit is ${withCommas(limit)}. ` +
          "Save the sheet as CSV, or split the workbook.",
      );
    return zip.bytesOf(entry);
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
        throw broken(name, `${part} is not valid ${decoder.encoding}`);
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
    await readToEnd(play(part, limit, handlers));
  }

  return { name, has: (part) => entries.has(part.toLowerCase()), play, read, close: () => zip.close() };
}
