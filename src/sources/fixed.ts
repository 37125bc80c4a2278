import { LoadstoneError, type RowError } from "../problems/error.js";
import { tidyName } from "./tidy-name.js";
import { CHARACTERS, cutLines, measureOf } from "./fixed/lines.js";
import type { Reader } from "./format.js";
import { type TableLine, tableRows } from "./table.js";
import { openText } from "./text.js";

/** How many lines are looked at for column names. */
const SAMPLE_LINES = 60;

/** Text whose columns each have a fixed number of characters. The settings name them, so a header is optional. */
export const readFixed: Reader = async function* (input, settings, findings) {
  const { name } = input;
  const { names, widths } = columnsOf(name, settings.widths);
  const text = await openText(input, { encoding: settings.encoding, notes: findings.notes });
  const width = widths.reduce((sum, it) => sum + it);
  const measure = await measureOf(name, text, width, settings.encoding);
  if (measure !== CHARACTERS)
    findings.notes.push(
      `${name}: \`widths\` were counted in ${measure.name}, since only then are its lines ${width} long.`,
    );
  const sample = await firstLines(
    cutLines(name, text, widths, measure),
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
    for await (const chunk of cutLines(name, text, widths, measure)) {
      for (const row of chunk) {
        if (row.line === doubtful) row.error = doubtfulHeader(doubtful);
        // The header of a later page then reads as the names, which is how it is known and passed over.
        if (header?.cells.every((cell, at) => cell === row.cells[at])) row.cells = [...names];
      }
      yield chunk.filter(({ line }) => line > headerRow);
    }
  }

  yield* tableRows(lines(), { ...settings, headerRow, name, delimited: false, findings });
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
