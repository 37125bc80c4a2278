import type { Data } from "../../formula/data.js";
import { type CellFault, errorCell, uncalculatedCell } from "../sheets/cell-fault.js";
import { GrowingRow, HIDDEN_ROWS, MERGED_CELLS } from "../sheets/cells.js";
import type { TableLine } from "../table.js";
import { GENERAL } from "../sheets/cell-format.js";
import type { Book } from "./book.js";
import { Damage } from "./container.js";
import { type BiffRecord, RECORD, recordAt, recordsFrom } from "./records.js";

const CELL_RECORDS = new Set([
  RECORD.sharedText,
  RECORD.text,
  RECORD.richText,
  RECORD.number,
  RECORD.shortNumber,
  RECORD.shortNumbers,
  RECORD.booleanOrError,
  RECORD.formula,
]);
/** Shared, array and table formulas, which may stand between a formula and its text. */
const FORMULA_PARTS = new Set([0x4bc, 0x221, 0x236, RECORD.continuation]);
const ERRORS: Record<number, string> = {
  0: "#NULL!",
  7: "#DIV/0!",
  15: "#VALUE!",
  23: "#REF!",
  29: "#NAME?",
  36: "#NUM!",
};
const CHUNK_ROWS = 500;
const UNCALCULATED =
  "formulas that are marked for recalculation have 0 as their stored result. If Excel shows another, save the file from Excel";

/** The rows of the sheet that starts at this position. */
export function* sheetLines(
  book: Book,
  start: number,
  place: string,
  onNote?: (note: string) => void,
): Generator<TableLine[]> {
  // Cells may be written in any order, so their positions are first sorted into rows.
  const rows: (number[] | undefined)[] = [];
  for (const { type, data, at } of recordsFrom(book.stream, start)) {
    if (CELL_RECORDS.has(type)) (rows[data.readUInt16LE(0)] ??= []).push(at);
    else if (type === RECORD.merged && data.length > 2) onNote?.(MERGED_CELLS);
    else if (type === RECORD.row && data.readUInt8(12) & 0x20) onNote?.(HIDDEN_ROWS);
    if (type === RECORD.formula && data.readBigUInt64LE(6) === 0n && data.readUInt8(14) & 2)
      onNote?.(UNCALCULATED);
  }

  const lines: TableLine[] = [];
  for (const [index, positions] of rows.entries()) {
    if (!positions) continue;
    const row = new GrowingRow(place, index + 1);
    for (const at of positions) addCells(row, recordAt(book.stream, at), book);
    if (lines.push(row.row) === CHUNK_ROWS) yield lines.splice(0);
  }
  yield lines;
}

function addCells(row: GrowingRow, record: BiffRecord, book: Book): void {
  const { type, data } = record;
  function set(column: number, value: Data | CellFault): void {
    // A program that writes more than 65,536 rows starts again at the first, over the cells that are there.
    const earlier = row.row.cells[column];
    row.set(column, value);
    if (
      earlier !== undefined &&
      earlier !== "" &&
      JSON.stringify(earlier) !== JSON.stringify(row.row.cells[column])
    )
      throw new Damage(`row ${row.line} has two values for column ${column + 1}`);
  }
  let column = data.readUInt16LE(2);
  if (type !== RECORD.shortNumbers) set(column, valueOf(record, book));
  else
    for (let at = 4; at + 6 <= data.length; at += 6)
      set(column++, numberCell(shortNumber(data, at + 2), data.readUInt16LE(at), book));
}

function valueOf(record: BiffRecord, book: Book): Data | CellFault {
  const { type, data } = record;
  const style = data.readUInt16LE(4);
  if (type === RECORD.sharedText) {
    const text = book.texts.get(data.readUInt32LE(6));
    if (text === undefined) throw new Damage("a cell refers to a text that is missing");
    return text;
  }
  if (type === RECORD.shortNumber) return numberCell(shortNumber(data, 6), style, book);
  if (type === RECORD.text || type === RECORD.richText) return book.textAt(record, 6, 2);
  if (type === RECORD.booleanOrError)
    return data.readUInt8(7) ? errorNumbered(data.readUInt8(6)) : data.readUInt8(6) > 0;
  if (type === RECORD.formula && data.readUInt16LE(12) === 0xffff) return formulaResult(record, book);
  return numberCell(data.readDoubleLE(6), style, book);
}

/** A result that is no number: its first byte tells a text, a boolean, an error or an empty text. */
function formulaResult({ data, next }: BiffRecord, book: Book): Data | CellFault {
  const kind = data.readUInt8(6);
  if (kind === 1) return data.readUInt8(8) > 0;
  if (kind === 2) return errorNumbered(data.readUInt8(8));
  if (kind === 3) return "";
  let following = recordAt(book.stream, next);
  while (FORMULA_PARTS.has(following.type)) following = recordAt(book.stream, following.next);
  return following.type === RECORD.formulaText ? book.textAt(following, 0, 2) : uncalculatedCell();
}

const errorNumbered = (code: number): CellFault => errorCell(ERRORS[code] ?? "#N/A");

const numberCell = (value: number, style: number, book: Book): Data | CellFault =>
  (book.formats[style] ?? GENERAL).number(String(value));

const DOUBLE = Buffer.alloc(8);

/** 30 bits that are a whole number or the top of a double, and a flag for hundredths. */
function shortNumber(data: Buffer, at: number): number {
  const bits = data.readInt32LE(at);
  DOUBLE.writeInt32LE(bits & ~3, 4);
  const value = bits & 2 ? bits >> 2 : DOUBLE.readDoubleLE(0);
  return bits & 1 ? value / 100 : value;
}
