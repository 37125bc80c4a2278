import type { Reader } from "./format.js";
import { type Sheet, sheetRows } from "./sheets/choose.js";
import { openArchive } from "./sheets/archive.js";
import { sharedTexts } from "./sheets/shared-texts.js";
import { sheetLines } from "./xlsx/sheet.js";
import { readWorkbook } from "./xlsx/workbook.js";

export const readXlsx: Reader = async function* (input, settings, findings) {
  const archive = await openArchive(input);
  const texts = sharedTexts();
  try {
    const book = await readWorkbook(archive, texts);
    const sheets = book.sheets.map((sheet): Sheet => ({
      ...sheet,
      lines: (onNote) => sheetLines(book, sheet, onNote),
    }));
    yield* sheetRows(input.name, sheets, settings, findings);
  } finally {
    texts.close();
    archive.close();
  }
};
