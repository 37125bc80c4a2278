import type { Data, Fields } from "../formula/data.js";
import { LoadstoneError, type RowError } from "../problems/error.js";
import { FAILURE_COLUMNS, hasFailureColumns, unguardCell } from "./failed-file.js";
import { setField, tidyName } from "./fields.js";
import type { Findings } from "./format.js";
import {
  extent,
  findHeader,
  hasContent,
  headerText,
  isBlank,
  type Line,
  nameColumns,
  SAMPLE_ROWS,
} from "./header.js";
import type { Row } from "./source.js";
import { looksLikeTotals, TOTALS_ROW } from "./totals.js";

export interface TableLine extends Line {
  error?: RowError;
  /** By position. */
  cellErrors?: Map<number, RowError>;
}

type RowMaker = (lines: TableLine[]) => Row[];

interface TableOptions {
  name: string;
  headerRow: number | undefined;
  /** Delimited text, where a cell's column is known only by counting. */
  counted: boolean;
  findings: Findings;
}

/** Finds the header of a sheet or a delimited file, and names the cells of the rows below it. */
export async function* tableRows(
  chunks: AsyncIterable<TableLine[]>,
  options: TableOptions,
): AsyncGenerator<Row[]> {
  const { name, headerRow, findings } = options;
  let held: TableLine[] = [];
  let toRows: RowMaker | undefined;

  function takeHeader(): RowMaker {
    const at = headerRow === undefined ? findHeader(held.slice(0, SAMPLE_ROWS)) : 0;
    const header = held[at];
    if (headerRow !== undefined && header?.line !== headerRow)
      throw new LoadstoneError(
        "NO_HEADER",
        `${name}, line ${headerRow}: \`headerRow\` points here, but no row with text starts on this line. ` +
          "Give the line of the column names, counted from 1.",
      );
    if (!header)
      throw new LoadstoneError("EMPTY_FILE", `${name} is empty: it has not even a header. Export it again.`);
    if (header.error)
      throw new LoadstoneError("BROKEN_CSV", `${name}, line ${header.line}: ${header.error.message}`);
    if (at > 0)
      findings.notes.push(
        `${name}: line ${header.line} was taken as the header, and what is above it as a title. Set \`headerRow\` if that is wrong.`,
      );
    held = held.slice(at + 1);
    return rowMaker(header, options);
  }

  for await (const chunk of chunks) {
    const lines = chunk.filter((row) => row.line >= (headerRow ?? 0) && (hasContent(row) || row.cellErrors));
    held = held.concat(lines);
    if (!toRows && held.length >= SAMPLE_ROWS) toRows = takeHeader();
    // Two rows stay behind, until it is known whether they are the last.
    if (toRows) yield toRows(held.splice(0, held.length - 2));
  }
  toRows ??= takeHeader();
  const [above, last] = held.slice(-2);
  if (above && last && looksLikeTotals(last.cells, above.cells)) last.error = TOTALS_ROW;
  yield toRows(held);
}

function rowMaker(header: Line, { name, counted, findings }: TableOptions): RowMaker {
  const texts = Array.from(header.cells, headerText);
  const failedFile = hasFailureColumns(texts.join());
  const { names, repeated } = nameColumns(failedFile ? texts.map(unguardCell) : texts);
  const position = (column: string): number =>
    names.findIndex((it) => it.toLowerCase() === column.toLowerCase());
  const dropped = new Set(failedFile ? FAILURE_COLUMNS.map(position) : []);
  const codeAt = position(FAILURE_COLUMNS[1]!);
  const kept = (): string[] => names.filter((column, at) => column && !dropped.has(at));
  const named = extent(names);
  const needed = names.findLastIndex((column, at) => column && !dropped.has(at)) + 1;
  // "Id, Name, City": the spaces belong to the layout.
  const padded = counted && named > 1 && texts.slice(1, named).every((text) => /^ +[^ ]/.test(text));
  findings.header = findings.columns = kept();
  findings.repeated = repeated;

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
    if (cells.length <= texts.length) return cells.length < needed;
    if (extent(cells) > named) return true;
    // `A1,Quill, Ada,` ends in an empty cell only because the rest has moved up.
    return !padded && cells.some((cell, at) => at > 0 && typeof cell === "string" && /^ \S/.test(cell));
  }

  const repeatsHeader = (cells: Data[]): boolean =>
    named > 1 &&
    cells[1] === texts[1] &&
    texts.every((text, at) => tidyName(headerText(cells[at])) === tidyName(text));

  function toRow({ cells, line, error, cellErrors }: TableLine): Row {
    const data: Fields = {};
    const row: Row = { data, line };
    for (let at = 0, end = Math.max(cells.length, named); at < end; at++) {
      let cell = cells[at] ?? (counted ? "" : null);
      const cellError = cellErrors?.get(at);
      if (failedFile && dropped.has(at)) continue;
      if ((!names[at] || at >= named) && isBlank(cell) && !cellError) continue;
      if (typeof cell === "string") {
        if (padded) cell = cell.trim();
        // ="007" is how exports keep Excel from dropping zeros.
        if (counted && cell.startsWith('="')) cell = /^="([^"]*)"$/.exec(cell)?.[1] ?? cell;
        if (failedFile) cell = unguardCell(cell);
      }
      const column = names[at] || nameAt(at);
      setField(data, column, cell);
      if (cellError) setField((row.cellErrors ??= {}), column, { ...cellError, field: column });
    }
    if (error) row.error = error;
    else if (counted && misaligned(cells)) row.error = ragged(cells.length, named);
    else if (failedFile) keepFailure(row, cells[codeAt]);
    return row;
  }

  let noted = false;
  return (lines) => {
    const rows: Row[] = [];
    for (const line of lines) {
      if (!repeatsHeader(line.cells)) rows.push(toRow(line));
      else if (!noted) {
        findings.notes.push(
          `${name}: lines that repeat the header were passed over, first line ${line.line}.`,
        );
        noted = true;
      }
    }
    return rows;
  };
}

function ragged(cells: number, columns: number): RowError {
  const advice =
    cells > columns
      ? "Put quotes around a value that contains the delimiter"
      : "Add the missing cells, or put quotes around a value that contains a line break";
  return {
    code: "RAGGED_ROW",
    message:
      `The row has ${cells} ${cells === 1 ? "cell" : "cells"} and the header has ${columns}, so values may be in ` +
      `the wrong columns. ${advice}. If most rows fail like this, set \`delimiter\` or \`headerRow\`.`,
  };
}

/** A failed file is well-formed CSV, which must not make an uncorrected row look sound. */
function keepFailure(row: Row, code: Data | undefined): void {
  if (code === "AMBIGUOUS_NUMBER") row.amongCommaDecimals = true;
  for (const [field, value] of Object.entries(row.data)) {
    if (code === "RAGGED_ROW" && /^Column \d+$/.test(field) && !isBlank(value))
      row.error = {
        code,
        message: `The row still has a value in ${field}. Move its values under the right headers, then clear its ${FAILURE_COLUMNS[1]}.`,
      };
    if (code === "CELL_ERROR" && typeof value === "string" && /^#[A-Z][A-Z/0_ ]*[!?A]$/.test(value))
      setField((row.cellErrors ??= {}), field, {
        code,
        message: `The cell still holds the spreadsheet error ${value}. Enter a value or clear it.`,
        field,
        value,
      });
  }
}
