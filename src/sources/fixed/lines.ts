import iconv from "iconv-lite";
import { LIMITS, tooLarge } from "../limits.js";
import type { TableLine } from "../table.js";
import type { Text } from "../text.js";

/** What the program that wrote the file counted when it padded its columns. */
export interface Measure {
  name: string;
  /** An entry for each position. A character that takes several is followed by empty ones. */
  positions(line: string): string[];
}

const isAscii = (line: string): boolean => !/[^\0-\x7F]/.test(line);

function weighted(name: string, weightOf: (character: string) => number): Measure {
  function positions(line: string): string[] {
    const result: string[] = [];
    for (const character of line) {
      result.push(character);
      for (let more = character < "\x80" ? 0 : weightOf(character) - 1; more > 0; more--) result.push("");
    }
    return result;
  }
  return { name, positions };
}

/** An emoji, or a letter with its accent written apart, is one character. */
export const CHARACTERS: Measure = { name: "characters", positions: (line) => [...line.normalize()] };

/** Characters, unless the lines come to the full width only when they are counted in another way. */
export async function measureOf(
  file: string,
  text: Text,
  width: number,
  encoding = "utf-8",
): Promise<Measure> {
  const charset = iconv.encodingExists(encoding) ? encoding : "utf-8";
  const byteCounts = new Map<string, number>();
  function bytes(character: string): number {
    if (!byteCounts.has(character)) byteCounts.set(character, iconv.encode(character, charset).length);
    return byteCounts.get(character)!;
  }
  const measures = [
    CHARACTERS,
    weighted("code points", () => 1),
    weighted("UTF-16 units", (character) => character.length),
    weighted("bytes", bytes),
  ];
  const fitting = measures.map(() => 0);
  let count = 0;
  for await (const lines of linesOf(file, text))
    for (const line of lines) {
      if (line.trim() === "") continue;
      count++;
      const plain = isAscii(line);
      for (const [at, measure] of measures.entries())
        if ((plain ? line : measure.positions(line)).length === width) fitting[at]!++;
    }
  const most = Math.max(...fitting);
  // Where lines are not padded to their end, one may come to the width by chance.
  return count > 1 && most >= count * 0.75 ? measures[fitting.indexOf(most)]! : CHARACTERS;
}

async function* linesOf(file: string, text: Text): AsyncGenerator<string[]> {
  let count = 0;
  let rest = "";
  // A form feed starts a page, and takes no place in the line.
  const unpaged = (line: string): string => (line.startsWith("\f") ? line.slice(1) : line);
  for await (const chunk of text()) {
    const complete = chunk.split(/\r\n?|\n/);
    complete[0] = rest + complete[0];
    if (complete[0].length > LIMITS.row)
      throw tooLarge("row", `${file}, line ${count + 1}`, "End each row with a line break.");
    rest = complete.pop()!;
    count += complete.length;
    yield complete.map(unpaged);
  }
  if (rest !== "") yield [unpaged(rest)];
}

/** Each line as its trimmed cells. */
export async function* cutLines(
  file: string,
  text: Text,
  widths: number[],
  measure: Measure,
): AsyncGenerator<TableLine[]> {
  let line = 0;
  for await (const lines of linesOf(file, text)) yield lines.map((it) => cut(it, ++line, widths, measure));
}

function cut(text: string, line: number, widths: number[], measure: Measure): TableLine {
  const isRule = /^[-=+| ]*$/.test(text) && /---|===/.test(text);
  if (isRule) return { cells: [], line };
  const positions = isAscii(text) ? undefined : measure.positions(text);
  const slice = (from: number, to?: number): string =>
    (positions?.slice(from, to).join("") ?? text.slice(from, to)).trim();
  const row: TableLine = { cells: [], line };
  let at = 0;
  for (const width of widths) {
    row.cells.push(slice(at, at + width));
    at += width;
  }
  const beyond = slice(at);
  if (beyond === "") return row;
  row.cells.push(beyond);
  row.error = {
    code: "RAGGED_ROW",
    message:
      `The line has text beyond the ${at} characters that \`widths\` adds up to, so values may be in the wrong ` +
      "columns. Correct the line, or the widths. They must cover columns that you do not use too.",
  };
  return row;
}
