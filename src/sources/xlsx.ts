import { LoadstoneError } from "../problems/error.js";
import { didYouMean } from "../problems/suggest.js";
import { tidyName } from "./fields.js";
import type { Reader } from "./format.js";
import { isBlank, SAMPLE_ROWS } from "./header.js";
import { tableRows } from "./table.js";
import { openArchive } from "./xlsx/archive.js";
import { sharedTexts } from "./xlsx/shared-texts.js";
import { sheetLines } from "./xlsx/sheet.js";
import { readWorkbook, type Sheet, type Workbook } from "./xlsx/workbook.js";

export const readXlsx: Reader = async function* (input, settings, findings) {
  const archive = await openArchive(input);
  const texts = sharedTexts();
  try {
    const book = await readWorkbook(archive, texts);
    const sheet =
      settings.sheet === undefined ? await onlySheet(book, findings.notes) : namedSheet(book, settings.sheet);
    const name = `${input.name}, sheet ${sheet.name}`;
    const notes = new Set<string>();
    const lines = sheetLines(book, sheet, (note) => notes.add(note));
    yield* tableRows(lines, { name, headerRow: settings.headerRow, counted: false, findings });
    for (const note of notes) findings.notes.push(`${name}: ${note}.`);
  } finally {
    texts.close();
    archive.close();
  }
};

const namesOf = (sheets: Sheet[]): string[] => sheets.map(({ name }) => name);

/** A name comes before a position, because YAML reads `sheet: 2031` as a number. */
function namedSheet({ sheets, archive }: Workbook, wanted: string | number): Sheet {
  const key = (name: string): string => tidyName(name).toLowerCase();
  const sheet = sheets.find(({ name }) => key(name) === key(String(wanted))) ?? sheets[Number(wanted) - 1];
  if (sheet) return sheet;
  throw new LoadstoneError(
    "SHEET_NOT_FOUND",
    `${archive.name} has no sheet ${wanted}${didYouMean(String(wanted), namesOf(sheets))} ` +
      `Set \`sheet\` to one of: ${namesOf(sheets).join(", ")}.`,
  );
}

/** Taking the first of several tables would lose the rows of the others without a word. */
async function onlySheet(book: Workbook, notes: string[]): Promise<Sheet> {
  const { name } = book.archive;
  const visible = book.sheets.filter(({ hidden }) => !hidden);
  if (visible.length === 1) return visible[0]!;
  const [filled, tables]: [Sheet[], Sheet[]] = [[], []];
  for (const sheet of visible) {
    const width = await widthOf(book, sheet);
    if (width > 0) filled.push(sheet);
    if (width > 1) tables.push(sheet);
  }
  if (filled.length === 1) return filled[0]!;
  if (filled.length === 0)
    throw new LoadstoneError(
      "EMPTY_FILE",
      `${name} has no visible sheet with data. Export it again, or set \`sheet\`.`,
    );
  if (tables.length !== 1)
    throw new LoadstoneError(
      "AMBIGUOUS_SHEET",
      `${name} has data on several sheets. Set \`sheet\` to one of: ${namesOf(filled).join(", ")}.`,
    );
  notes.push(
    `${name}: the sheet ${tables[0]!.name} was read, as the only one with a table. Set \`sheet\` if that is wrong.`,
  );
  return tables[0]!;
}

/** The most values in one of the first rows. */
async function widthOf(book: Workbook, sheet: Sheet): Promise<number> {
  let [width, rows] = [0, 0];
  for await (const lines of sheetLines(book, sheet))
    for (const { cells } of lines) {
      const values = cells.filter((cell) => !isBlank(cell)).length;
      width = Math.max(width, values);
      if (values > 0 && ++rows >= SAMPLE_ROWS) return width;
    }
  return width;
}
