import { Readable } from "node:stream";
import { LoadstoneError } from "../problems/error.js";
import { knownName } from "./encoding.js";
import type { Reader } from "./format.js";
import { type Input, wholeOf } from "./input.js";
import { type Sheet, sheetRows } from "./sheets/choose.js";
import { hasPassword, readBook } from "./xls/book.js";
import { Damage, openContainer } from "./xls/container.js";
import { sheetLines } from "./xls/sheet.js";
import { sharedTexts } from "./sheets/shared-texts.js";

/** The binary workbooks of Excel 5 to 2003. */
export const readXls: Reader = async function* (input, settings, findings) {
  const { name } = input;
  const encoding = settings.encoding && (await knownName(settings.encoding, input));
  const texts = sharedTexts();
  try {
    const book = readBook(name, await workbookStream(input), texts, encoding);
    const sheets = book.sheets.map((sheet): Sheet => ({
      ...sheet,
      lines: (onNote) =>
        Readable.from(sheetLines(book, sheet.start, `${name}, sheet ${sheet.name}`, onNote), {
          highWaterMark: 1,
        }),
    }));
    yield* sheetRows(name, sheets, settings, findings);
  } catch (error) {
    const isOutOfBounds = /^ERR_(OUT_OF_RANGE|BUFFER_OUT_OF_BOUNDS)$/.test(
      (error as NodeJS.ErrnoException).code ?? "",
    );
    if (!(error instanceof Damage) && !isOutOfBounds) throw error;
    const cause = error instanceof Damage ? error.message : "it is cut short or damaged";
    throw new LoadstoneError(
      "BROKEN_XLS",
      `${name} is not a sound Excel workbook (${cause}). Export it again, as .xlsx or CSV.`,
    );
  } finally {
    texts.close();
  }
};

async function workbookStream(input: Input): Promise<Buffer> {
  const file = await wholeOf(input, "Save it as .xlsx or CSV.");
  // The records start with 09, and need no container around them.
  if (file[0] === 0x09) return file;
  const streams = openContainer(file);
  if (streams.has("encryptedpackage")) throw hasPassword(input.name);
  const read = streams.get("workbook") ?? streams.get("book");
  if (read) return read();
  throw new LoadstoneError(
    "UNSUPPORTED_FORMAT",
    `${input.name} is an Office document or an Outlook message, but no workbook. Export the data as CSV or .xlsx.`,
  );
}
