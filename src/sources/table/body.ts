import type { Data } from "../../formula/data.js";
import type { Figure } from "./figure.js";
import { isBlank } from "./line.js";

interface Column {
  filled: number;
  figures: number;
  sum: Figure;
  /** The largest figure, while none is negative. */
  largest: Figure;
}

/** The table's sums at a place where a group of rows starts. */
interface GroupStart {
  rows: number;
  sums: Figure[];
}

/** The rows from a group's start to here, and the columns in which a line holds their sum. */
export interface Sum {
  rows: number;
  columns: number[];
}

const MOST_GROUP_STARTS = 200;
const NOTHING: Figure = { point: 0, comma: 0 };

/** What the rows of a table have held so far, column by column, in constant memory. */
export class Body {
  rows = 0;
  lastCells: Data[] = [];
  /** Rows of several values. A lone text may be a caption, and says nothing of the columns. */
  private fullRows = 0;
  private readonly columns: Column[];
  private readonly groupStarts: GroupStart[] = [{ rows: 0, sums: [] }];

  constructor(width: number) {
    this.columns = Array.from({ length: width }, () => ({
      filled: 0,
      figures: 0,
      sum: { ...NOTHING },
      largest: { ...NOTHING },
    }));
  }

  add(cells: Data[], figures: (Figure | undefined)[], values: number): void {
    this.rows++;
    if (values < 2) return;
    this.fullRows++;
    this.lastCells = cells;
    for (let at = 0; at < this.columns.length; at++) {
      const column = this.columns[at]!;
      const figure = figures[at];
      if (figure || !isBlank(cells[at])) column.filled++;
      if (!figure) continue;
      column.figures++;
      column.sum.point += figure.point;
      column.sum.comma += figure.comma;
      column.largest.point = figure.point < 0 ? NaN : Math.max(column.largest.point, figure.point);
      column.largest.comma = Math.max(column.largest.comma, figure.comma);
    }
  }

  /** A totals row closes the groups that it adds up, so that a higher total can span several. */
  closeGroup(rowsInIt: number): void {
    const starts = this.groupStarts;
    while (starts.at(-1)!.rows > this.rows - rowsInIt) starts.pop();
    if (starts.at(-1)!.rows === this.rows) return;
    if (starts.length === MOST_GROUP_STARTS) starts.splice(MOST_GROUP_STARTS / 2, 1);
    starts.push({ rows: this.rows, sums: this.columns.map(({ sum }) => ({ ...sum })) });
  }

  get hasGroups(): boolean {
    return this.groupStarts.length > 1;
  }

  /** The group that these figures add up in the most columns. */
  sumIn(figures: (Figure | undefined)[]): Sum | undefined {
    let best: Sum | undefined;
    for (const start of this.groupStarts) {
      const columns: number[] = [];
      for (let at = 0; at < this.columns.length; at++)
        if (addsUp(figures[at], this.columns[at]!.sum, start.sums[at] ?? NOTHING)) columns.push(at);
      const rows = this.rows - start.rows;
      if (rows > 0 && columns.length > (best?.columns.length ?? 0)) best = { rows, columns };
    }
    return best;
  }

  isRowCount(count: number): boolean {
    return count > 0 && this.groupStarts.some(({ rows }) => this.rows - rows === count);
  }

  /** A figure that a single row exceeds is not the sum of them all. */
  isBelowLargest(figure: Figure, at: number): boolean {
    const largest = this.columns[at]?.largest ?? NOTHING;
    return figure.point < largest.point && figure.comma < largest.comma;
  }

  /** The number of rows, or the column's mean or largest figure. */
  isStatistic(figure: Figure, at: number): boolean {
    if (this.isRowCount(figure.point)) return true;
    const column = this.columns[at];
    if (!column) return false;
    return (["point", "comma"] as const).some(
      (reading) =>
        figure[reading] === column.largest[reading] ||
        Math.abs(figure[reading] - column.sum[reading] / column.figures) <= 0.5,
    );
  }

  hasNegatives(at: number): boolean {
    return Number.isNaN(this.columns[at]?.largest.point);
  }

  /** Some column that nearly every row fills is blank here. */
  hasGap(cells: Data[]): boolean {
    return this.columns.some(({ filled }, at) => filled > 0.9 * this.fullRows && isBlank(cells[at]));
  }

  /** The first column that nearly every row fills, which mostly names the record, is blank here. */
  lacksName(cells: Data[]): boolean {
    const at = this.columns.findIndex(({ filled }) => filled > 0.9 * this.fullRows);
    return at >= 0 && isBlank(cells[at]);
  }

  /** The sum of all rows so far. */
  sumAt(at: number): Figure {
    return this.columns[at]?.sum ?? NOTHING;
  }

  isUnused(at: number): boolean {
    return !this.columns[at]?.filled;
  }

  holdsFigures(at: number): boolean {
    const column = this.columns[at];
    return column !== undefined && column.figures > 0.9 * column.filled;
  }
}

function addsUp(figure: Figure | undefined, now: Figure, start: Figure): boolean {
  if (!figure) return false;
  return isClose(figure.point, now.point - start.point) || isClose(figure.comma, now.comma - start.comma);
}

/** A report adds its amounts before it rounds them, so its total can be off by a cent or two. */
export function isClose(figure: number, sum: number): boolean {
  const allowed = Math.abs(figure) >= 10 ? 0.021 : 1e-6;
  return Math.abs(figure - sum) <= allowed;
}
