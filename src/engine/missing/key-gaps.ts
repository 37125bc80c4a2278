import { type Fields, readColumn } from "../../formula/index.js";
import type { Cell } from "../../integration/mapping.js";
import type { Intercept } from "../map/evaluate-cell.js";
import type { MappedRow } from "../map/mapped-row.js";

const PROVIDES_FOR_BLANKS = /\b(BLANKVALUE|NULLVALUE|ISBLANK|ISNULL|IF|CASE)\s*\(/i;

/**
 * `Order & "-" & Position` gives a text even if a column is blank or a lookup finds nothing. That text is
 * not the key that the row meant, unless the formula says what to do about blanks.
 */
export class KeyGaps {
  private readonly cells: Cell[];
  private readonly misses = new WeakMap<MappedRow, Set<Cell>>();

  constructor(key: Cell[]) {
    this.cells = key.filter(({ formula }) => formula && !PROVIDES_FOR_BLANKS.test(formula.text));
  }

  /** Notes the lookups that find nothing while rows are mapped. */
  readonly intercept: Intercept = ({ row, cell }, ask) => {
    const answer = ask();
    if (answer === undefined) this.misses.set(row, (this.misses.get(row) ?? new Set<Cell>()).add(cell));
    return answer;
  };

  has(row: MappedRow, cell: Cell): boolean {
    if (!this.cells.includes(cell)) return false;
    return this.misses.get(row)?.has(cell) === true || readsBlank(cell, row.row.data);
  }
}

function readsBlank({ formula }: Cell, data: Fields): boolean {
  return (formula?.columns ?? []).some((use) => {
    const value = readColumn(data, use) ?? "";
    return typeof value === "string" && value.trim() === "";
  });
}
