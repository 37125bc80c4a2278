import type { Data } from "../../formula/index.js";
import type { StepMapping } from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";

/** Gives a function that blanks a row's `nulls`, and says what its source found wrong with it, if that matters to the step. */
export function rowCleaner({
  settings,
  cells,
  when,
  ref,
}: StepMapping): (row: RunRow) => RowError | undefined {
  const nulls = new Set([settings.source.nulls ?? []].flat().map((text) => text.trim()));
  const formulas = [when, ref, ...cells].flatMap((cell) => cell?.formula ?? []);
  const read = new Set(
    formulas
      .flatMap(({ columns }) => columns.flatMap(({ text, path }) => [text, path[0]?.name ?? ""]))
      .map((name) => name.toLowerCase()),
  );
  // A plugin may read any column, and so may the items of a list.
  const readsAll = formulas.some(({ plugins }) => plugins.length > 0) || cells.some(({ list }) => list);

  return ({ data, error, cellErrors }) => {
    if (nulls.size > 0) blankOut(data, nulls);
    if (error !== undefined || cellErrors === undefined) return error;
    const matters = ([column, { value }]: [string, RowError]): boolean =>
      (readsAll || read.has(column.toLowerCase())) && (value === undefined || !nulls.has(value));
    return Object.entries(cellErrors).find(matters)?.[1];
  };
}

export function blankOut(group: Data, nulls: Set<string>): void {
  const cells = group as Record<string, Data>;
  for (const name of Object.keys(cells)) {
    const cell = cells[name] ?? null;
    if (cell === null || typeof cell === "boolean") continue;
    const text = textOf(cell);
    if (typeof text !== "string") blankOut(cell, nulls);
    else if (nulls.has(text)) cells[name] = null;
  }
}

/** Undefined for a group of cells. */
function textOf(cell: string | object): unknown {
  if (typeof cell === "string") return cell.trim();
  const typed = cell as { $number?: unknown; $date?: unknown };
  return typed.$number ?? typed.$date;
}
