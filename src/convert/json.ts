import { parse } from "lossless-json";
import { LoadstoneError, messageOf } from "../problems/error.js";
import { countLines } from "../sources/text.js";

export type JsonObject = Record<string, unknown>;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The error gives only the line. The parser's own would quote the text, which may hold a token. */
export function parseJson(text: string, file: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const line = countLines(text.slice(0, faultAt(text))) + 1;
    throw new LoadstoneError(
      "BROKEN_JSON",
      `${file}, line ${line}: this is not valid JSON. Look for a comment, or a missing or extra comma or quote.`,
    );
  }
}

/** JSON.parse does not always say where it stopped. */
function faultAt(text: string): number {
  try {
    parse(text);
    return 0;
  } catch (error) {
    return Number(/position (\d+)$/.exec(messageOf(error))?.[1] ?? 0);
  }
}
