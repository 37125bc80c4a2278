import { MIMEType, promisify } from "node:util";
import { gunzip } from "node:zlib";
import type { Data } from "../../formula/data.js";
import { withCommas } from "../../problems/counts.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import { LIMITS } from "../../sources/limits.js";
import { parseExactJson } from "../../sources/remote/exact-json.js";
import { countLines, openText } from "../../sources/text.js";
import { Refusal } from "../refusal.js";

/** A body is read as a file with this extension would be. A charset applies only to text. */
const TYPES: { subtype: RegExp; extension: string; binary?: true }[] = [
  { subtype: /(^|\+)json$/, extension: "json" },
  { subtype: /^(x-)?(ndjson|jsonl|jsonlines)$/, extension: "jsonl" },
  { subtype: /^csv$/, extension: "csv" },
  { subtype: /^tab-separated-values$/, extension: "tsv" },
  { subtype: /(^|\+)xml$/, extension: "xml" },
  { subtype: /^html$/, extension: "html" },
  { subtype: /^plain$/, extension: "txt" },
  { subtype: /spreadsheetml\.sheet$|^vnd\.ms-excel\.sheet\.macroenabled/, extension: "xlsx", binary: true },
  { subtype: /^vnd\.ms-excel$/, extension: "xls", binary: true },
  { subtype: /opendocument\.spreadsheet$/, extension: "ods", binary: true },
  { subtype: /^(x-)?zip(-compressed)?$/, extension: "zip", binary: true },
  { subtype: /^(x-)?gzip$/, extension: "gz", binary: true },
];

const unsupported = (message: string): Refusal => new Refusal(415, "UNSUPPORTED_MEDIA_TYPE", message);

/**
 * With no charset, a body's encoding is found as a file's is. JSON is UTF-8 unless it says otherwise.
 * Clients send text/plain when they were told no type, so it counts only where fixed width is expected.
 */
export function bodyTypeOf(
  contentType: string | undefined,
  expectsFixedWidth: boolean,
): { extension: string; charset?: string } {
  const type = parseType(contentType ?? "");
  const { extension, binary } = TYPES.find(({ subtype }) => subtype.test(type?.subtype ?? "")) ?? {};
  if (type === undefined || extension === undefined || (extension === "txt" && !expectsFixedWidth))
    throw unsupported(
      "Set Content-Type to application/json, text/csv, application/xml, or the type of a workbook or an " +
        `archive. It was ${contentType ?? "not set"}.`,
    );
  if (binary) return { extension };
  return {
    extension,
    charset: type.params.get("charset") ?? (extension.startsWith("json") ? "utf-8" : undefined),
  };
}

/** The body without its Content-Encoding. */
export async function plainBody(body: Buffer, contentEncoding = "identity"): Promise<Buffer> {
  if (/^identity$/i.test(contentEncoding)) return body;
  if (!/^(x-)?gzip$/i.test(contentEncoding))
    throw unsupported(`The body is compressed with ${contentEncoding}. Send it as it is, or with gzip.`);
  try {
    return await promisify(gunzip)(body, { maxOutputLength: LIMITS.smallFile });
  } catch (error) {
    if (!(error instanceof RangeError))
      throw new LoadstoneError(
        "BROKEN_ARCHIVE",
        `The body is not sound gzip (${messageOf(error)}). Check Content-Encoding.`,
      );
    throw new Refusal(
      413,
      "BODY_TOO_LARGE",
      `The body unpacks to more than ${withCommas(LIMITS.smallFile)} bytes. Send it in parts, or as application/gzip with no Content-Encoding.`,
    );
  }
}

function parseType(text: string): MIMEType | undefined {
  try {
    return new MIMEType(text);
  } catch {
    return undefined;
  }
}

/** Refuses bytes that are not what the charset says, rather than garble them. */
export async function decodeBody(content: Buffer, name: string, charset: string): Promise<string> {
  let whole = "";
  try {
    for await (const chunk of (await openText({ name, content }, { encoding: charset }))()) whole += chunk;
  } catch (error) {
    if (!(error instanceof LoadstoneError)) throw error;
    throw new LoadstoneError(
      error.code,
      `The body cannot be read as ${charset}. Correct the charset in Content-Type, which stands for the \`encoding\` setting here. ${error.message}`,
    );
  }
  return whole;
}

/** The byte-order mark outranks the step's `encoding` and an XML declaration, as the request's charset must. */
export const asUtf8 = (text: string): Buffer => Buffer.from(`\uFEFF${text}`);

/** Numbers keep every digit. */
export function parseJson(text: string): Data {
  try {
    return parseExactJson(text);
  } catch (error) {
    const cause = error instanceof RangeError ? "it is nested too deeply" : messageOf(error).slice(0, 200);
    const position = /position (\d+)$/.exec(cause)?.[1];
    const line = position === undefined ? "" : `, line ${countLines(text.slice(0, Number(position))) + 1}`;
    throw new LoadstoneError(
      "BROKEN_JSON",
      `The body${line}: this is not valid JSON: ${cause}. Correct it, or send JSON Lines as application/x-ndjson.`,
    );
  }
}
