import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { LoadstoneError } from "../../problems/error.js";
import { firstForeignMark } from "../code-page.js";
import { type CellFormat, cellFormat } from "../sheets/cell-format.js";
import type { SharedTexts } from "../sheets/shared-texts.js";
import { Damage } from "./container.js";
import { type BiffRecord, RECORD, recordAt, recordsFrom, TextCursor } from "./records.js";

export interface Book {
  stream: Buffer;
  sheets: { name: string; hidden: boolean; start: number }[];
  texts: SharedTexts;
  /** By a cell's style. */
  formats: CellFormat[];
  /** The text at this position in a record, whose length takes `lengthBytes`. */
  textAt(record: BiffRecord, at: number, lengthBytes: 1 | 2): string;
}

const EXCEL_97 = 0x600;
const WORKSHEET = 0x10;
const CODE_PAGES: Record<number, string> = {
  367: "cp1252",
  10000: "macintosh",
  10006: "macgreek",
  10007: "maccyrillic",
  10029: "maccenteuro",
  10081: "macturkish",
  32768: "macintosh",
  32769: "cp1252",
};

export const hasPassword = (name: string): LoadstoneError =>
  new LoadstoneError("UNSUPPORTED_FORMAT", `${name} is a workbook with a password. Save it without one.`);

/** What the sheets share. `encoding` is for Excel 95 and earlier, whose texts are not Unicode. */
export function readBook(name: string, stream: Buffer, texts: SharedTexts, encoding?: string): Book {
  const first = recordAt(stream, 0);
  if (first.type !== RECORD.start)
    throw new LoadstoneError(
      "UNSUPPORTED_FORMAT",
      `${name} is in the format of Excel 4 or earlier. Save it as .xlsx or CSV.`,
    );
  const unicode = first.data.readUInt16LE(0) === EXCEL_97;
  let codePage = encoding;

  function textAt(record: BiffRecord, at: number, lengthBytes: 1 | 2): string {
    if (unicode) return new TextCursor(stream, record, at).text(lengthBytes);
    const end = at + lengthBytes + record.data.readUIntLE(at, lengthBytes);
    if (end > record.data.length) throw new Damage("a text is cut short");
    return decode(name, record.data.subarray(at + lengthBytes, end), codePage);
  }

  // Small exporting programs write one sheet, with no workbook around it.
  const isBareSheet = first.data.readUInt16LE(2) === WORKSHEET;
  const sheets = isBareSheet ? [{ name: "Sheet1", hidden: false, start: 0 }] : [];
  const codes = new Map<number, string>();
  const formatIds: number[] = [];
  let from1904 = false;
  for (const record of recordsFrom(stream, 0)) {
    const { type, data } = record;
    if (type === RECORD.password) throw hasPassword(name);
    if (type === RECORD.style) formatIds.push(data.readUInt16LE(2));
    else if (type === RECORD.format) codes.set(data.readUInt16LE(0), textAt(record, 2, unicode ? 2 : 1));
    else if (type === RECORD.date1904) from1904 = data.readUInt16LE(0) === 1;
    else if (type === RECORD.codePage)
      codePage ??= CODE_PAGES[data.readUInt16LE(0)] ?? `cp${data.readUInt16LE(0)}`;
    else if (type === RECORD.sharedTexts) readTexts(stream, record, texts);
    // The other kinds of sheet are charts and macros.
    else if (type === RECORD.sheet && data.readUInt8(5) === 0)
      sheets.push({
        name: textAt(record, 6, 1),
        hidden: (data.readUInt8(4) & 3) > 0,
        start: data.readUInt32LE(0),
      });
  }
  const formats = formatIds.map((id) => cellFormat(codes.get(id) ?? id, from1904));
  return { stream, sheets, texts, formats, textAt };
}

function readTexts(stream: Buffer, record: BiffRecord, texts: SharedTexts): void {
  const cursor = new TextCursor(stream, record, 8);
  // Some programs write too high a count. A cell that refers to a missing text is found out later.
  for (let left = record.data.readUInt32LE(4); left > 0 && !cursor.atEnd; left--) texts.add(cursor.text(2));
}

function decode(name: string, bytes: Buffer, codePage: string | undefined): string {
  if (isAscii(bytes)) return bytes.toString("latin1");
  if (codePage !== undefined && iconv.encodingExists(codePage)) return iconv.decode(bytes, codePage);
  if (isUtf8(bytes)) return bytes.toString();
  const text = iconv.decode(bytes, "windows-1252");
  if (firstForeignMark(text) < 0) return text;
  throw new LoadstoneError(
    "AMBIGUOUS_ENCODING",
    `${name} names no known code page, and "${text.slice(0, 30)}" is unlikely as Windows-1252. ` +
      "Set `encoding`, or save the file as .xlsx.",
  );
}
