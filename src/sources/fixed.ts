import { LoadstoneError, type RowError } from "../problems/error.js";
import { tidyName } from "./fields.js";
import type { Reader } from "./format.js";
import { LIMITS, tooLarge } from "./limits.js";
import { type TableLine, tableRows } from "./table.js";
import { openText, type Text } from "./text.js";

/** How many lines are looked at for column names. */
const SAMPLE_LINES = 60;

/** Text whose columns each have a fixed number of characters. The settings name them, so a header is optional. */
export const readFixed: Reader = async function* (input, settings, findings) {
  const { name } = input;
  const { names, widths } = columnsOf(name, settings.widths);
  const text = await openText(input, { encoding: settings.encoding, notes: findings.notes });
  const sample = await firstLines(
    cutLines(name, text, widths),
    Math.max(SAMPLE_LINES, settings.headerRow ?? 0),
  );
  if (sample.length === 0) throw new LoadstoneError("EMPTY_FILE", `${name} is empty. Export it again.`);
  const header = sample.find((it) =>
    settings.headerRow ? it.line === settings.headerRow : repeatsNames(it, names, widths),
  );
  const headerRow = settings.headerRow ?? header?.line ?? 0;
  if (!header && settings.headerRow !== undefined)
    throw new LoadstoneError(
      "NO_HEADER",
      `${name}, line ${headerRow}: \`headerRow\` points here, but the line has no text. Leave it out if the file has no header.`,
    );
  if (header && header !== sample[0] && settings.headerRow === undefined)
    findings.notes.push(
      `${name}: line ${headerRow} was taken as the header, and what is above it as a title.`,
    );
  const doubtful = !header && mayBeHeader(sample) ? sample[0]!.line : undefined;

  async function* lines(): AsyncGenerator<TableLine[]> {
    yield [{ cells: names, line: headerRow }];
    for await (const chunk of cutLines(name, text, widths)) {
      for (const row of chunk) {
        if (row.line === doubtful) row.error = doubtfulHeader(doubtful);
        // The header of a later page then reads as the names, which is how it is known and passed over.
        if (header?.cells.every((cell, at) => cell === row.cells[at])) row.cells = [...names];
      }
      yield chunk.filter(({ line }) => line > headerRow);
    }
  }

  yield* tableRows(lines(), { ...settings, headerRow, name, counted: false, findings });
};

function columnsOf(
  file: string,
  setting: Record<string, number> = {},
): { names: string[]; widths: number[] } {
  const names = Object.keys(setting);
  if (names.length === 0)
    throw new LoadstoneError(
      "BAD_WIDTHS",
      `${file} is read as fixed width, which needs \`widths\`. List the columns from the left, such as \`widths: { Number: 10, Name: 35 }\`.`,
    );
  // JavaScript puts such keys first, wherever they were written.
  const numeric = names.find((name) => /^(0|[1-9]\d*)$/.test(name));
  if (numeric !== undefined)
    throw new LoadstoneError(
      "BAD_WIDTHS",
      `${file}: in \`widths\`, the name ${numeric} is only digits, so its place is lost. Add a letter, as in Y${numeric}.`,
    );
  return { names, widths: Object.values(setting) };
}

async function* cutLines(file: string, text: Text, widths: number[]): AsyncGenerator<TableLine[]> {
  let line = 0;
  let rest = "";
  for await (const chunk of text()) {
    const complete = chunk.split(/\r\n?|\n/);
    complete[0] = rest + complete[0];
    if (complete[0].length > LIMITS.row)
      throw tooLarge("row", `${file}, line ${line + 1}`, "End each row with a line break.");
    rest = complete.pop()!;
    yield complete.map((it) => cut(it, ++line, widths));
  }
  if (rest !== "") yield [cut(rest, ++line, widths)];
}

function cut(written: string, line: number, widths: number[]): TableLine {
  // A form feed starts a page, and takes no place in the line.
  const text = written.startsWith("\f") ? written.slice(1) : written;
  if (/^[-=+| ]*$/.test(text) && /---|===/.test(text)) return { cells: [], line };
  // An emoji, or a letter with its accent written apart, is one character.
  const characters = /[\u0300-\u036F\uD800-\uDBFF]/.test(text) ? [...text.normalize()] : undefined;
  const slice = (from: number, to?: number): string =>
    (characters?.slice(from, to).join("") ?? text.slice(from, to)).trim();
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

/** The first lines that hold something. */
async function firstLines(chunks: AsyncIterable<TableLine[]>, count: number): Promise<TableLine[]> {
  const lines: TableLine[] = [];
  for await (const chunk of chunks) {
    for (const line of chunk) if (line.cells.some(Boolean)) lines.push(line);
    if (lines.length >= count) break;
  }
  return lines.slice(0, count);
}

/** More than half of the cells are their column's name, as far as it fits. */
function repeatsNames({ cells }: TableLine, names: string[], widths: number[]): boolean {
  const key = (text: string): string => tidyName(text).toLowerCase();
  const same = names.filter(
    (name, at) => key(name.slice(0, widths[at])) === key((cells[at] as string) ?? ""),
  );
  return same.length * 2 > names.length;
}

/** The first line has no figure, and has a word in a column where most lines have digits. */
function mayBeHeader([first, ...others]: TableLine[]): boolean {
  const hasDigit = (cell: unknown): boolean => typeof cell === "string" && /\d/.test(cell);
  const isFigure = (cell: unknown): boolean => typeof cell === "string" && /^[\d\s.,:/+-]+$/.test(cell);
  if (first!.cells.some(isFigure)) return false;
  return first!.cells.some((cell, at) => {
    const below = others.map(({ cells }) => cells[at]).filter(Boolean);
    return cell !== "" && !hasDigit(cell) && below.filter(hasDigit).length * 2 > below.length;
  });
}

function doubtfulHeader(line: number): RowError {
  return {
    code: "DOUBTFUL_HEADER",
    message: `The line looks like a title or like column names. Set \`headerRow\` to the last line above the data, such as ${line}.`,
  };
}
