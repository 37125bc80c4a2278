import type { Data } from "../formula/data.js";
import type { RowError } from "../problems/error.js";
import { headerText, isBlank } from "./header.js";
import type { Body, Sum } from "./table/body.js";
import { type Figure, significantDigits } from "./table/figure.js";
import { type Label, labelIn } from "./table/wording.js";

/** The error of a row that may be layout. Its cells are sound, so a step's `when` can skip it. */
export const TOTALS_ROW: RowError = {
  code: "TOTALS_ROW",
  message:
    "This row looks like a subtotal or a caption, not a record. If it is one of those, skip it with `when`. " +
    "If every row of the file is a record, set `footerRows: 0`.",
};

export type Verdict = "record" | "doubtful" | "layout";

/** A row that may hold totals. That is likelier as the table's last row, which is known only later. */
export interface Totals {
  inside: Verdict;
  last: Verdict;
  /** How many rows it adds up, or 0. */
  rows: number;
}

export interface Candidate {
  cells: Data[];
  figures: (Figure | undefined)[];
  /** An empty line or a rule stands above it. */
  apart: boolean;
  afterTotals: boolean;
}

interface Evidence extends Candidate {
  label: Label | undefined;
  /** Cells that only a record would have: neither labels, nor sums, nor repeated from the row above. */
  ownCells: number;
  sum: Sum | undefined;
  /** Of the figures that add up. */
  digits: number;
  /** It holds a zero where the rows above add up to zero. */
  balanced: boolean;
  gap: boolean;
}

/** With this many significant digits, a figure hardly equals a sum by chance. */
const TELLING_DIGITS = 3;
/** Such as a group's name, "Subtotal" and "Sum". */
const MOST_TEXTS = 3;
const UNIT = /^[A-Z]{2,3}$/;

/** Undefined for a row that is plainly a record. */
export function judgeTotals(row: Candidate, body: Body): Totals | undefined {
  const evidence = body.rows > 0 ? evidenceOf(row, body) : undefined;
  if (!evidence) return undefined;
  const verdict = (atEnd: boolean): Verdict =>
    evidence.label ? judgeLabelled(evidence, body, atEnd) : judgeUnlabelled(evidence, body, atEnd);
  const last = verdict(true);
  return last === "record" ? undefined : { inside: verdict(false), last, rows: evidence.sum?.rows ?? 0 };
}

function evidenceOf(row: Candidate, body: Body): Evidence | undefined {
  const { cells, figures } = row;
  const texts = newTexts(row, body);
  if (!texts) return undefined;
  let label: Label | undefined;
  let labelAt = -1;
  let ownCells = 0;
  for (const at of texts) {
    const text = headerText(cells[at]).trim();
    const found = labelIn(text);
    if (found && !label) {
      label = found;
      labelAt = at;
    } else if (!found && !(at > 0 && UNIT.test(text))) ownCells++;
  }
  const sum = body.sumIn(figures);
  if (!label && !sum && !row.afterTotals) return undefined;

  // A figure before the name is the record's number, also where 3 follows 1 and 2.
  const nameAt = label ? labelAt : (texts[0] ?? 0);
  const isSum = (at: number): boolean =>
    sum?.columns.includes(at) === true && (at >= nameAt || significantDigits(figures[at]!) >= TELLING_DIGITS);
  let digits = 0;
  let balanced = false;
  for (const [at, figure] of figures.entries()) {
    if (!figure) continue;
    if (figure.point === 0) balanced ||= isSum(at);
    else if (isSum(at)) digits += significantDigits(figure);
    else if (at < nameAt && headerText(cells[at]) !== headerText(body.lastCells[at])) return undefined;
  }
  const gap = body.hasGap(cells);
  // With no gap, a text after the label is a value, though the row above has it too.
  if (
    !gap &&
    ownCells === 0 &&
    label &&
    cells.some((cell, at) => at > labelAt && !figures[at] && isValue(cell))
  )
    ownCells = 1;
  return { ...row, label, ownCells, sum: digits > 0 ? sum : undefined, digits, balanced, gap };
}

/** The positions of the texts that the row above does not have. Undefined if they are too many for totals. */
function newTexts({ cells, figures }: Candidate, body: Body): number[] | undefined {
  const texts: number[] = [];
  for (let at = 0; at < cells.length; at++) {
    if (figures[at] || isBlank(cells[at])) continue;
    // A customer called Total may stand right above the total.
    if (cells[at] === body.lastCells[at] && !(at === 0 && body.hasGap(cells) && labelIn(headerText(cells[0])))) continue;
    if (texts.push(at) > MOST_TEXTS) return undefined;
  }
  return texts;
}

function judgeLabelled(evidence: Evidence, body: Body, atEnd: boolean): Verdict {
  const { label, ownCells, sum, digits, gap, apart, afterTotals, figures } = evidence;
  const telling = sum !== undefined && sum.rows > 1 && digits >= TELLING_DIGITS;
  if (ownCells > 1) return "record";
  if (label === "report total") return sum || (gap && ownCells === 0) ? "layout" : "doubtful";
  if (ownCells === 1) {
    if (!telling) return "record";
    return gap ? "layout" : "doubtful";
  }
  if (label === "statistic") {
    if (afterTotals) return "layout";
    return atEnd && gap ? "doubtful" : "record";
  }
  if (telling) return "layout";

  const filled = figures.flatMap((figure, at) => (figure && figure.point !== 0 ? [{ figure, at }] : []));
  const explained = filled.every(
    ({ figure, at }) => sum?.columns.includes(at) || body.isRowCount(figure.point),
  );
  if (label === "phrase") {
    if (!sum) return gap && filled.length > 0 && body.hasGroups ? "doubtful" : "record";
    return body.hasGroups || namesGroup(evidence, body) || (gap && sum.rows > 1) ? "layout" : "doubtful";
  }
  if (sum) return explained || gap ? "layout" : "doubtful";
  if (filled.length === 0)
    return afterTotals || (gap && (body.hasGroups || evidence.balanced)) ? "doubtful" : "record";
  if (gap && (afterTotals || (explained && atEnd))) return "layout";
  if (gap && body.hasGroups) return "doubtful";
  if (!gap && !apart) return "record";
  if (evidence.cells.some(isStars)) return "doubtful";
  return atEnd && !filled.every(({ figure, at }) => body.isBelowLargest(figure, at)) ? "doubtful" : "record";
}

/** The label is in a language that is not known here, or there is none, so the figures must tell. */
function judgeUnlabelled(evidence: Evidence, body: Body, atEnd: boolean): Verdict {
  const { ownCells, sum, digits, gap, apart, afterTotals, cells, figures } = evidence;
  const nameless = ownCells === 0 && figures.some(Boolean) && body.lacksName(cells);
  // SAP gives each further currency a line of its own under the stars.
  if (!sum) return afterTotals && nameless ? "doubtful" : "record";
  if (ownCells > 1) return "record";
  if (nameless && sum.rows > 1 && (atEnd || digits >= TELLING_DIGITS)) return "layout";
  if (nameless && digits >= TELLING_DIGITS) return "doubtful";
  if (sum.rows < 2 || digits < TELLING_DIGITS) return "record";
  if (gap || apart) return atEnd && gap && digits > TELLING_DIGITS ? "layout" : "doubtful";
  return atEnd && (sum.rows > 2 || digits > TELLING_DIGITS) ? "doubtful" : "record";
}

function isValue(cell: Data): boolean {
  const text = headerText(cell).trim();
  return text !== "" && !UNIT.test(text) && !labelIn(text);
}

const isStars = (cell: Data): boolean => typeof cell === "string" && /^\s*\*+\s*$/.test(cell);

/** "North Total" under a row of the region North. */
function namesGroup({ cells }: Evidence, body: Body): boolean {
  const label = cells.map(headerText).find((text) => labelIn(text.trim()) === "phrase") ?? "";
  return body.lastCells.some((cell) => {
    const value = headerText(cell).trim();
    return value.length > 1 && ` ${label} `.includes(` ${value} `) && !labelIn(value);
  });
}
