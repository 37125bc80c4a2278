import type { Data } from "../../formula/data.js";
import { LoadstoneError } from "../../problems/error.js";
import { figure, LIMITS, tooLarge } from "../limits.js";
import type { TableLine } from "../table.js";
import { CellFault } from "../xlsx/numbers.js";

export const HIDDEN_ROWS = "hidden and filtered rows were read too";
export const MERGED_CELLS = "of merged cells, only the first holds the value";

/** Puts a value or a fault into a row, and gives the number of characters that this adds. */
export function setCell(row: TableLine, column: number, value: Data | CellFault): number {
  if (value === null) return 0;
  const data = value instanceof CellFault ? value.shown : value;
  if (value instanceof CellFault) (row.cellErrors ??= new Map()).set(column, value.error);
  row.cells[column] = data;
  return typeof data === "string" ? data.length : 0;
}

/** A row that is being filled, within the limits. */
export class GrowingRow {
  readonly row: TableLine;
  /** Characters so far. */
  size = 0;

  constructor(
    private readonly sheet: string,
    line: number,
  ) {
    this.row = { cells: [], line };
  }

  get place(): string {
    return `${this.sheet}, row ${this.row.line}`;
  }

  set(column: number, value: Data | CellFault): void {
    if (value === null) return;
    if (column >= LIMITS.columns)
      throw new LoadstoneError(
        "ROW_TOO_LARGE",
        `${this.place}: the row has more than ${figure(LIMITS.columns)} columns. Export fewer.`,
      );
    this.size += setCell(this.row, column, value);
    if (this.size > LIMITS.row) throw tooLarge("row", this.place, "Shorten it.");
  }

  /** Call it before a cell's text grows to this length. */
  checkCell(length: number): void {
    if (length > LIMITS.cell) throw tooLarge("cell", this.place, "Shorten it.");
  }
}
