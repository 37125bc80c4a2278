import { type Data, type Fields, setField } from "../../formula/data.js";
import { unguardCell } from "../../formula/spreadsheet-guard.js";
import { counted } from "../../problems/counts.js";
import type { RowError } from "../../problems/error.js";
import { withoutTextFormula } from "../cell-marks.js";
import { FAILURE_COLUMNS, hasFailureColumns } from "../failed-file.js";
import type { Row } from "../source.js";
import type { TableLine, TableOptions } from "../table.js";
import { nameColumns } from "./column-names.js";
import { cellText, extent, isBlank, isFramed, type Line } from "./line.js";
import { NO_DATA_TEXT, noData } from "../tree/idoc.js";
import { failIfUncorrected } from "./uncorrected.js";

/** Gives the function that names a line's cells, and tells `findings` the columns. */
export function rowMaker(header: Line, options: TableOptions): (line: TableLine) => Row {
  const { delimited, findings } = options;
  const texts = Array.from(header.cells, cellText);
  const failedFile = hasFailureColumns(texts.join());
  const guarded = failedFile || options.apostrophes === "remove";
  const { names, repeated } = nameColumns(guarded ? texts.map(unguardCell) : texts);
  const position = (column: string): number =>
    names.findIndex((it) => it.toLowerCase() === column.toLowerCase());
  const dropped = new Set(failedFile ? FAILURE_COLUMNS.map(position) : []);
  const codeAt = position(FAILURE_COLUMNS[1]!);
  const kept = (): string[] => names.filter((column, at) => column && !dropped.has(at));
  const named = extent(names);
  const needed = names.findLastIndex((column, at) => column && !dropped.has(at)) + 1;
  // "Id, Name, City": the spaces belong to the layout.
  const spaced = named > 1 && texts.slice(1, named).every((text) => /^ +[^ ]/.test(text));
  const padded = delimited && (spaced || isFramed(header));
  findings.header = findings.columns = kept();
  findings.repeated = repeated;
  if (failedFile) findings.failedRows = true;

  /** A column without a header gets a name once it holds something. */
  function nameAt(at: number): string {
    let column = `Column ${at + 1}`;
    while (position(column) >= 0) column += "_";
    while (names.length < at) names.push("");
    names[at] = column;
    findings.columns = kept();
    return column;
  }

  function misaligned(cells: Data[]): boolean {
    if (cells.length <= texts.length) return cells.length < needed && options.shortRows !== "pad";
    if (extent(cells) > named) return true;
    // `A1,Quill, Ada,` ends in an empty cell only because the rest has moved up.
    return !padded && cells.some((cell, at) => at > 0 && typeof cell === "string" && /^ \S/.test(cell));
  }

  function toRow({ cells, line, error, cellErrors }: TableLine): Row {
    const data: Fields = {};
    const row: Row = { data, line };
    for (let at = 0, end = Math.max(cells.length, named); at < end; at++) {
      let cell = cells[at] ?? (delimited ? "" : null);
      const cellError = cellErrors?.get(at);
      if (failedFile && dropped.has(at)) continue;
      if ((!names[at] || at >= named) && isBlank(cell) && !cellError) continue;
      if (typeof cell === "string") {
        if (padded) cell = cell.trim();
        if (delimited) cell = withoutTextFormula(cell);
        if (guarded) cell = unguardCell(cell);
        if (failedFile && cell === NO_DATA_TEXT) cell = noData();
      }
      const column = names[at] || nameAt(at);
      setField(data, column, cell);
      if (cellError) setField((row.cellErrors ??= {}), column, { ...cellError, field: column });
    }
    if (error) row.error = error;
    else if (delimited && misaligned(cells)) row.error = ragged(cells.length, named);
    else if (failedFile) {
      if (cells[codeAt] === "AMBIGUOUS_NUMBER") row.amongCommaDecimals = true;
      failIfUncorrected(row, cells[codeAt], kept());
    }
    return row;
  }

  return toRow;
}

function ragged(cells: number, columns: number): RowError {
  const advice =
    cells > columns
      ? "Put quotes around a value that contains the delimiter"
      : "Put quotes around a value that contains a line break or, if the export leaves out empty cells at the end of a row, set `shortRows: pad`";
  return {
    code: "RAGGED_ROW",
    message:
      `The row has ${counted(cells, "cell")} and the header has ${columns}, so values may be in ` +
      `the wrong columns. ${advice}. If most rows fail like this, set \`delimiter\` or \`headerRow\`.`,
  };
}
