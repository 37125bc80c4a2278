import type { Data } from "../../formula/data.js";
import type { Body, Sum } from "./body.js";
import { type Figure, significantDigits } from "./figure.js";
import { cellText, isBlank } from "./line.js";
import { type Label, labelIn } from "./wording.js";

export interface Candidate {
  cells: Data[];
  figures: (Figure | undefined)[];
  /** An empty line or a rule stands above it. */
  apart: boolean;
  afterTotals: boolean;
}

/** What speaks for and against a row being totals. */
export interface Signs extends Candidate {
  label: Label | undefined;
  /** Cells that only a record would have: neither labels, nor sums, nor repeated from the row above. */
  ownCells: number;
  /** It has a text of the row above, other than a unit. */
  repeats: boolean;
  sum: Sum | undefined;
  /** Of the figures that add up. */
  digits: number;
  /** It holds a zero where the rows above add up to zero. */
  balanced: boolean;
  gap: boolean;
}

/** With this many significant digits, a figure hardly equals a sum by chance. */
export const TELLING_DIGITS = 3;
/** Such as a group's name, "Subtotal" and "Sum". */
const MOST_TEXTS = 3;
const UNIT = /^[A-Z]{2,3}$/;

/** Undefined for a row with no sign of being totals. */
export function signsOf(row: Candidate, body: Body): Signs | undefined {
  const { cells, figures } = row;
  const texts = newTexts(row, body);
  if (!texts) return undefined;
  let label: Label | undefined;
  let labelAt = -1;
  const own: number[] = [];
  for (const at of texts) {
    const text = cellText(cells[at]).trim();
    const found = labelIn(text);
    if (found && !label) {
      label = found;
      labelAt = at;
    } else if (!found && !(at > 0 && UNIT.test(text))) own.push(at);
  }
  const sum = body.sumIn(figures);
  if (!label && !sum && !row.afterTotals) return undefined;

  // A figure before the name is the record's number, also where 3 follows 1 and 2.
  const nameAt = label ? labelAt : (own[0] ?? 0);
  const isSum = (at: number): boolean =>
    sum?.columns.includes(at) === true && (at >= nameAt || significantDigits(figures[at]!) >= TELLING_DIGITS);
  let digits = 0;
  let balanced = false;
  for (const [at, figure] of figures.entries()) {
    if (!figure) continue;
    if (figure.point === 0) balanced ||= isSum(at);
    else if (isSum(at)) digits += significantDigits(figure);
    else if (at < nameAt && cellText(cells[at]) !== cellText(body.lastCells[at])) return undefined;
  }
  const gap = body.hasGap(cells);
  let ownCells = own.length;
  // With no gap, a text after the label is a value, though the row above has it too.
  if (
    !gap &&
    ownCells === 0 &&
    label &&
    cells.some((cell, at) => at > labelAt && !figures[at] && isValue(cell))
  )
    ownCells = 1;
  const repeats = cells.some((cell, at) => !figures[at] && cell === body.lastCells[at] && isValue(cell));
  return { ...row, label, ownCells, repeats, sum: digits > 0 ? sum : undefined, digits, balanced, gap };
}

/** The positions of the texts that the row above does not have. Undefined if they are too many for totals. */
function newTexts({ cells, figures }: Candidate, body: Body): number[] | undefined {
  const texts: number[] = [];
  for (let at = 0; at < cells.length; at++) {
    if (figures[at] || isBlank(cells[at])) continue;
    // A customer called Total may stand right above the total.
    if (cells[at] === body.lastCells[at] && !(at === 0 && body.hasGap(cells) && labelIn(cellText(cells[0]))))
      continue;
    if (texts.push(at) > MOST_TEXTS) return undefined;
  }
  return texts;
}

function isValue(cell: Data): boolean {
  const text = cellText(cell).trim();
  return text !== "" && !UNIT.test(text) && !labelIn(text);
}
