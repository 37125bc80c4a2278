import type { Data } from "../formula/data.js";
import type { RowError } from "../problems/error.js";
import { isBlank } from "./header.js";

const LABEL =
  /^(grand |sub-?)?(totals?|totale|totaal|sum|summe?|summa|gesamt(summe|ergebnis)?|ergebnis|razem|合计|合計)\s*(:|\(\d+ \w+\))?$/i;

export const TOTALS_ROW: RowError = {
  code: "TOTALS_ROW",
  message:
    "The last row looks like the totals of the rows above. Remove it or, if it is a real record, move it up.",
};

const hasWords = (cell: Data | undefined): boolean => typeof cell === "string" && /\p{L}/u.test(cell);

/** A label such as "Total", figures, and a gap where the row above has a value. */
export function looksLikeTotals(cells: Data[], above: Data[]): boolean {
  const words = cells.filter(hasWords) as string[];
  if (words.length !== 1 || !LABEL.test(words[0]!.trim())) return false;
  return (
    cells.filter((cell) => !isBlank(cell)).length > 1 &&
    above.some((cell, at) => !isBlank(cell) && isBlank(cells[at]))
  );
}
