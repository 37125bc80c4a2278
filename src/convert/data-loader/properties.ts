import { readFile } from "node:fs/promises";
import { parseLines } from "dot-properties";
import { LoadstoneError } from "../../problems/error.js";
import { readTextFile } from "../../sources/text.js";

/** A `.sdl` or `config.properties`. Of two lines with one key the later wins, in the earlier one's place. */
export async function readProperties(file: string): Promise<Map<string, string>> {
  const pairs = parseLines(await textOf(file)).filter((line): line is string[] => Array.isArray(line));
  return new Map(pairs.map(([key = "", value = ""]) => [key, value]));
}

/** Java reads these files as ISO-8859-1. One that an editor has saved as Unicode is read as it was meant. */
async function textOf(file: string): Promise<string> {
  try {
    return await readTextFile(file);
  } catch (error) {
    if (error instanceof LoadstoneError && error.code === "AMBIGUOUS_ENCODING")
      return readFile(file, "latin1");
    throw error;
  }
}
