import { MIMEType } from "node:util";
import type { Data } from "../../formula/data.js";
import { LoadstoneError, messageOf } from "../../problems/error.js";
import type { FormatName } from "../../sources/file-settings.js";
import { parseExactJson } from "../../sources/remote/exact-json.js";
import { countLines, openText } from "../../sources/text.js";
import { Refusal } from "../refusal.js";

const FORMATS: [subtype: RegExp, format: FormatName][] = [
  [/(^|\+)json$/, "json"],
  [/^(x-)?(ndjson|jsonl|jsonlines)$/, "jsonl"],
  [/^csv$/, "csv"],
  [/^tab-separated-values$/, "tsv"],
  [/(^|\+)xml$/, "xml"],
  [/spreadsheetml\.sheet$/, "xlsx"],
];

const unsupported = (message: string): Refusal => new Refusal(415, "UNSUPPORTED_MEDIA_TYPE", message);

/** With no charset, a body's encoding is found as a file's is. JSON is UTF-8 unless it says otherwise. */
export function bodyTypeOf(
  contentType: string | undefined,
  contentEncoding = "identity",
): { format: FormatName; charset?: string } {
  if (contentEncoding.toLowerCase() !== "identity")
    throw unsupported(`The body is compressed (${contentEncoding}). Send it as it is.`);
  const type = parseType(contentType ?? "");
  const format = FORMATS.find(([subtype]) => subtype.test(type?.subtype ?? ""))?.[1];
  if (type === undefined || format === undefined)
    throw unsupported(
      `Set Content-Type to application/json, text/csv or application/xml. It was ${contentType ?? "not set"}.`,
    );
  if (format === "xlsx") return { format };
  return { format, charset: type.params.get("charset") ?? (format.startsWith("json") ? "utf-8" : undefined) };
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
