import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import { tidyName } from "../tidy-name.js";
import type { ReadSettings } from "../file-settings.js";
import type { Findings } from "../format.js";
import { SAMPLE_ROWS } from "../table/header.js";
import type { Row } from "../source.js";
import { type TableLine, tableRows } from "../table.js";
import { isBlank } from "../table/line.js";

/** A sheet of any kind of workbook, or a table of a web page. */
export interface Sheet {
  name: string;
  hidden: boolean;
  /** What tells it from the others, where its name is only a number. */
  hint?: string;
  /** The most values in one of the first rows, where that is known already. */
  width?: number;
  /** `onNote` hears of what a person looking at the sheet would see otherwise. */
  lines(onNote?: (note: string) => void): AsyncIterable<TableLine[]>;
}

/** The rows of the sheet that the settings name, or of the only one with a table. */
export async function* sheetRows(
  file: string,
  sheets: Sheet[],
  settings: ReadSettings,
  findings: Findings,
): AsyncGenerator<Row[]> {
  const sheet =
    settings.sheet === undefined
      ? await onlySheet(file, sheets, findings.notes)
      : namedSheet(file, sheets, settings.sheet);
  const name = `${file}, sheet ${sheet.name}`;
  const notes = new Set<string>();
  const lines = sheet.lines((note) => notes.add(note));
  yield* tableRows(lines, { ...settings, name, delimited: false, findings });
  for (const note of notes) findings.notes.push(`${name}: ${note}.`);
}

export const valuesIn = ({ cells }: TableLine): number => cells.filter((cell) => !isBlank(cell)).length;

const MOST_LISTED = 50;

function listOf(sheets: Sheet[]): string {
  const names = sheets.slice(0, MOST_LISTED).map(({ name, hint }) => (hint ? `${name} (${hint})` : name));
  return names.join(", ") + (sheets.length > MOST_LISTED ? " and more" : "");
}

/** A name comes before a position, because YAML reads `sheet: 2031` as a number. */
function namedSheet(file: string, sheets: Sheet[], wanted: string | number): Sheet {
  const key = (name: string): string => tidyName(name).toLowerCase();
  const sheet = sheets.find(({ name }) => key(name) === key(String(wanted))) ?? sheets[Number(wanted) - 1];
  if (sheet) return sheet;
  const names = sheets.map(({ name }) => name);
  throw new LoadstoneError(
    "SHEET_NOT_FOUND",
    `${file} has no sheet ${wanted}${didYouMean(String(wanted), names)} Set \`sheet\` to one of: ${listOf(sheets)}.`,
  );
}

/** Taking the first of several tables would lose the rows of the others without a word. */
async function onlySheet(file: string, sheets: Sheet[], notes: string[]): Promise<Sheet> {
  const visible = sheets.filter(({ hidden }) => !hidden);
  if (visible.length === 1) return visible[0]!;
  const filled: Sheet[] = [];
  const tables: Sheet[] = [];
  for (const sheet of visible) {
    const width = sheet.width ?? (await widthOf(sheet));
    if (width > 0) filled.push(sheet);
    if (width > 1) tables.push(sheet);
  }
  if (filled.length === 1) return filled[0]!;
  if (filled.length === 0)
    throw new LoadstoneError(
      "EMPTY_FILE",
      `${file} has no visible sheet with data. Export it again, or set \`sheet\`.`,
    );
  if (tables.length !== 1)
    throw new LoadstoneError(
      "AMBIGUOUS_SHEET",
      `${file} has data on several sheets. Set \`sheet\` to one of: ${listOf(filled)}.`,
    );
  notes.push(
    `${file}: the sheet ${tables[0]!.name} was read, as the only one with a table. Set \`sheet\` if that is wrong.`,
  );
  return tables[0]!;
}

async function widthOf(sheet: Sheet): Promise<number> {
  let width = 0;
  let rows = 0;
  for await (const lines of sheet.lines())
    for (const line of lines) {
      const values = valuesIn(line);
      width = Math.max(width, values);
      if (values > 0 && ++rows >= SAMPLE_ROWS) return width;
    }
  return width;
}
