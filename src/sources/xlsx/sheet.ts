import type { Data } from "../../formula/data.js";
import { LIMITS } from "../limits.js";
import { type CellFault, errorCell, uncalculatedCell } from "../sheets/cell-fault.js";
import { GrowingRow, HIDDEN_ROWS, MERGED_CELLS } from "../sheets/cells.js";
import type { TableLine } from "../table.js";
import { brokenWorkbook } from "../sheets/archive.js";
import { isoMoment } from "../sheets/cell-format.js";
import { isTrue, type Sheet, unescapeText, type Workbook } from "./workbook.js";

interface Cell {
  column: number;
  type: string;
  style: number;
  formula: boolean;
  stored?: string;
  /** Some programs write a text here and in `stored` too. */
  inline?: string;
}

/** The rows of one sheet. `onNote` hears of what a person looking at the sheet would see otherwise. */
export async function* sheetLines(
  book: Workbook,
  sheet: Sheet,
  onNote?: (note: string) => void,
): AsyncGenerator<TableLine[]> {
  const { archive } = book;
  const lines: TableLine[] = [];
  const place = `${archive.name}, sheet ${sheet.name}`;
  let row = new GrowingRow(place, 0);
  let cell: Cell = { column: -1, type: "n", style: 0, formula: false };
  let reading: "stored" | "inline" | undefined;
  let phonetic = false;

  function open(name: string, attributes: Record<string, string>): void {
    if (name === "c") {
      const column = attributes.r === undefined ? cell.column + 1 : columnOf(attributes.r);
      if (column < 0 || column >= LIMITS.columns || row.has(column))
        throw brokenWorkbook(archive.name, `row ${row.line} has a cell out of place`);
      cell = { column, type: attributes.t ?? "n", style: Number(attributes.s ?? 0), formula: false };
    } else if (name === "v") {
      reading = "stored";
      cell.stored = "";
    } else if (name === "t" && !phonetic) {
      reading = "inline";
      cell.inline ??= "";
    } else if (name === "row") {
      row = new GrowingRow(place, Number(attributes.r) || row.line + 1);
      cell.column = -1;
      if (isTrue(attributes.hidden)) onNote?.(HIDDEN_ROWS);
    } else if (name === "f") cell.formula = true;
    else if (name === "rPh") phonetic = true;
    else if (name === "mergeCell") onNote?.(MERGED_CELLS);
  }

  function text(part: string): void {
    if (reading === undefined) return;
    const whole = cell[reading] + part;
    cell[reading] = whole;
    row.checkCell(whole.length);
  }

  function close(name: string): void {
    reading = undefined;
    if (name === "rPh") phonetic = false;
    else if (name === "row") lines.push(row.row);
    else if (name === "c") row.set(cell.column, valueOf(cell, book));
  }

  const handlers = { open, text, close, lines };
  for await (const played of archive.play(sheet.part, LIMITS.unzippedData, handlers))
    yield played.lines.splice(0);
}

/** "C7" is column 2. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++)
    column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}

function valueOf({ type, style, formula, stored, inline }: Cell, book: Workbook): Data | CellFault {
  const isText = type === "str" || type === "inlineStr";
  if (inline !== undefined && (isText || stored === undefined)) return unescapeText(inline);
  if (
    formula &&
    (stored === undefined || (stored === "" && !isText) || (stored === "0" && book.uncalculated))
  )
    return uncalculatedCell();
  if (stored === undefined || (!isText && stored.trim() === "")) return null;
  if (isText) return unescapeText(stored);
  if (type === "b") return /^\s*(1|true)/i.test(stored);
  if (type === "e") return errorCell(stored);
  if (type === "d") return book.formats[style]?.iso(stored) ?? isoMoment(stored, 3);
  const value = type === "s" ? book.texts.get(Number(stored)) : book.formats[style]?.number(stored);
  if (value === undefined)
    throw brokenWorkbook(
      book.archive.name,
      `a cell refers to a ${type === "s" ? "text" : "style"} that is missing`,
    );
  return value;
}
