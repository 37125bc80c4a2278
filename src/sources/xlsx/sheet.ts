import type { Data } from "../../formula/data.js";
import { LIMITS, tooLarge } from "../limits.js";
import type { TableLine } from "../table.js";
import { brokenWorkbook } from "./archive.js";
import { CellFault, cellFault } from "./numbers.js";
import { type Sheet, unescapeText, type Workbook } from "./workbook.js";

interface Cell {
  column: number;
  type: string;
  style: number;
  formula: boolean;
  stored?: string;
}

/** The rows of one sheet. `onNote` hears of what a person looking at the sheet would see otherwise. */
export async function* sheetLines(
  book: Workbook,
  sheet: Sheet,
  onNote?: (note: string) => void,
): AsyncGenerator<TableLine[]> {
  const { archive } = book;
  const lines: TableLine[] = [];
  let row: TableLine = { cells: [], line: 0 };
  let cell: Cell = { column: -1, type: "n", style: 0, formula: false };
  let [inValue, phonetic, size] = [false, false, 0];
  const place = (): string => `${archive.name}, sheet ${sheet.name}, row ${row.line}`;

  function open(name: string, attributes: Record<string, string>): void {
    if (name === "c") {
      const column = attributes.r === undefined ? cell.column + 1 : columnOf(attributes.r);
      if (column < 0 || column >= LIMITS.columns || row.cells[column] !== undefined)
        throw brokenWorkbook(archive.name, `row ${row.line} has a cell out of place`);
      cell = { column, type: attributes.t ?? "n", style: Number(attributes.s ?? 0), formula: false };
    } else if (name === "v" || (name === "t" && !phonetic)) {
      inValue = true;
      if (name === "v" || cell.type !== "inlineStr") cell.stored = "";
    } else if (name === "row") {
      row = { cells: [], line: Number(attributes.r) || row.line + 1 };
      [cell.column, size] = [-1, 0];
      if (attributes.hidden === "1" || attributes.hidden === "true")
        onNote?.("hidden and filtered rows were read too");
    } else if (name === "f") cell.formula = true;
    else if (name === "rPh") phonetic = true;
    else if (name === "mergeCell") onNote?.("of merged cells, only the first holds the value");
  }

  function text(part: string): void {
    if (inValue && (cell.stored = (cell.stored ?? "") + part).length > LIMITS.cell)
      throw tooLarge("cell", place(), "Shorten it.");
  }

  function close(name: string): void {
    inValue = false;
    if (name === "rPh") phonetic = false;
    else if (name === "row") lines.push(row);
    else if (name === "c") {
      const value = valueOf(cell, book);
      const data = value instanceof CellFault ? value.shown : value;
      if (value instanceof CellFault) (row.cellErrors ??= new Map()).set(cell.column, value.error);
      if (value !== null) row.cells[cell.column] = data;
      if (typeof data === "string" && (size += data.length) > LIMITS.row)
        throw tooLarge("row", place(), "Shorten it.");
    }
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

function valueOf({ type, style, formula, stored }: Cell, book: Workbook): Data | CellFault {
  const isText = type === "str" || type === "inlineStr";
  if (
    formula &&
    (stored === undefined || (stored === "" && !isText) || (stored === "0" && book.uncalculated))
  )
    return cellFault(
      "FORMULA_NOT_CALCULATED",
      null,
      "The cell is a formula whose result is not stored in the file. Open the workbook in Excel and save it again.",
    );
  if (stored === undefined || (!isText && stored.trim() === "")) return null;
  if (isText) return unescapeText(stored);
  if (type === "b") return /^\s*(1|true)/i.test(stored);
  if (type === "e")
    return cellFault(
      "CELL_ERROR",
      stored,
      `The cell shows the error ${stored}. Correct its formula, or clear it.`,
    );
  if (type === "d") return isoCell(stored);
  const value = type === "s" ? book.texts.get(Number(stored)) : book.numbers[style]?.(stored);
  if (value === undefined)
    throw brokenWorkbook(
      book.archive.name,
      `a cell refers to a ${type === "s" ? "text" : "style"} that is missing`,
    );
  return value;
}

/** Strict workbooks store dates in ISO form. A sheet has no zones, whatever the writer appended. */
function isoCell(stored: string): Data {
  const [, date, time] = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d:\d\d(?:\.\d{1,3})?)\d*Z?)?$/.exec(stored) ?? [];
  if (date === undefined) return stored;
  return time === undefined || /^[0:.]+$/.test(time) ? { $date: date } : { $datetime: `${date}T${time}` };
}
