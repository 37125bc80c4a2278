import type { Data } from "../../formula/data.js";
import { withCommas } from "../../problems/counts.js";
import { LoadstoneError } from "../../problems/error.js";
import { LIMITS, tooLarge } from "../limits.js";
import type { TableLine } from "../table.js";
import { CellFault } from "./cell-fault.js";

export const HIDDEN_ROWS = "hidden and filtered rows were read too";
export const MERGED_CELLS = "of merged cells, only the first holds the value";

/** A row that is being filled, within the limits. */
export class GrowingRow {
  readonly row: TableLine;
  /** Characters so far. */
  size = 0;

  constructor(
    private readonly sheet: string,
    readonly line: number,
  ) {
    this.row = { cells: [], line };
  }

  get place(): string {
    return `${this.sheet}, row ${this.line}`;
  }

  has(column: number): boolean {
    return this.row.cells[column] !== undefined;
  }

  set(column: number, value: Data | CellFault): void {
    if (value === null) return;
    if (column >= LIMITS.columns)
      throw new LoadstoneError(
        "ROW_TOO_LARGE",
        `${this.place}: the row has more than ${withCommas(LIMITS.columns)} columns. Export fewer.`,
      );
    const data = value instanceof CellFault ? value.shown : value;
    if (value instanceof CellFault) (this.row.cellErrors ??= new Map()).set(column, value.error);
    this.row.cells[column] = data;
    if (typeof data === "string") this.size += data.length;
    if (this.size > LIMITS.row) throw tooLarge("row", this.place, "Shorten it.");
  }

  /** Call it before a cell's text grows to this length. */
  checkCell(length: number): void {
    if (length > LIMITS.cell) throw tooLarge("cell", this.place, "Shorten it.");
  }
}
