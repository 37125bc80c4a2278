import type { Data } from "../../formula/data.js";
import type { RowError } from "../../problems/error.js";
import { SAMPLE_ROWS } from "./header.js";
import { type Body, isClose, type Sum } from "./body.js";
import { figureIn } from "./figure.js";
import { cellText, isBlank } from "./line.js";
import { type Candidate, type Signs, signsOf, TELLING_DIGITS } from "./total-signs.js";
import { isBoilerplate, labelIn } from "./wording.js";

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

/** Such as the tax between a net and a gross total. It is a record if the table goes on. */
export const ADDITION: Totals = { inside: "record", last: "doubtful", rows: 0 };

/** Undefined for a row that is plainly a record. */
export function judgeTotals(row: Candidate, body: Body): Totals | undefined {
  const signs = body.rows > 0 ? signsOf(row, body) : undefined;
  if (!signs) return undefined;
  const verdict = (atEnd: boolean): Verdict =>
    signs.label ? judgeLabelled(signs, body, atEnd) : judgeUnlabelled(signs, body, atEnd);
  const last = verdict(true);
  return last === "record" ? undefined : { inside: verdict(false), last, rows: signs.sum?.rows ?? 0 };
}

function judgeLabelled(signs: Signs, body: Body, atEnd: boolean): Verdict {
  const { label, ownCells, sum, digits, gap, apart, afterTotals, figures } = signs;
  const telling = sum !== undefined && sum.rows > 1 && digits >= TELLING_DIGITS;
  if (ownCells > 1) return "record";
  if (label === "report total") {
    if (sum || (gap && ownCells === 0)) return "layout";
    return gap || ownCells === 0 ? "doubtful" : "record";
  }
  if (ownCells === 1) {
    if (!telling) return "record";
    return gap ? "layout" : "doubtful";
  }
  if (label === "statistic") {
    if (afterTotals) return "layout";
    if (!atEnd || !gap) return "record";
    if (signs.cells.some((cell) => isBoilerplate(cellText(cell).trim()))) return "layout";
    // Max is also a first name.
    return figures.some((figure, at) => figure && body.isStatistic(figure, at)) ? "doubtful" : "record";
  }
  if (telling) return "layout";

  const filled = figures.flatMap((figure, at) => (figure && figure.point !== 0 ? [{ figure, at }] : []));
  const explained = filled.every(
    ({ figure, at }) => sum?.columns.includes(at) || body.isRowCount(figure.point),
  );
  if (label === "phrase") {
    if (!sum) return gap && filled.length > 0 && body.hasGroups ? "doubtful" : "record";
    return body.hasGroups || namesGroup(signs, body) || (gap && sum.rows > 1) ? "layout" : "doubtful";
  }
  if (sum) {
    const isPattern = sum.rows > 1 || atEnd || body.hasGroups;
    return gap || (explained && isPattern) ? "layout" : "doubtful";
  }
  const starsAt = signs.cells.findIndex(isStars);
  if (starsAt >= 0 && gap && (apart || body.isUnused(starsAt))) return "layout";
  const cancelsOut = signs.balanced && figures.some((figure, at) => figure && body.hasNegatives(at));
  if (filled.length === 0 && cancelsOut && atEnd) return "layout";
  if (filled.length === 0)
    return afterTotals || (gap && (body.hasGroups || signs.balanced)) ? "doubtful" : "record";
  if (gap && (afterTotals || (explained && atEnd))) return "layout";
  if (gap && body.hasGroups) return "doubtful";
  if (!gap && !apart) return "record";
  if (starsAt >= 0) return "doubtful";
  return atEnd && !filled.every(({ figure, at }) => body.isBelowLargest(figure, at)) ? "doubtful" : "record";
}

/** The label is in a language that is not known here, or there is none, so the figures must tell. */
function judgeUnlabelled(signs: Signs, body: Body, atEnd: boolean): Verdict {
  const { ownCells, repeats, sum, digits, gap, apart, afterTotals, cells, figures } = signs;
  const nameless = ownCells === 0 && figures.some(Boolean) && body.lacksName(cells);
  // SAP gives each further currency a line of its own under the stars.
  if (!sum) return afterTotals && nameless ? "layout" : "record";
  if (ownCells > 1 || (ownCells === 1 && repeats && !gap && !apart)) return "record";
  if (nameless && sum.rows > 1 && ((atEnd && !repeats) || digits >= TELLING_DIGITS)) return "layout";
  if (nameless && digits >= TELLING_DIGITS) return "doubtful";
  if (sum.rows < 2) return "record";
  if (digits < TELLING_DIGITS) {
    const standsOut = atEnd && (gap || apart || sum.columns.length > 1);
    return standsOut && !countsOn(signs, sum, body) ? "doubtful" : "record";
  }
  // One figure often equals two others, as when a customer orders twice what the last two did.
  const isBeyondChance = digits > TELLING_DIGITS && (sum.rows > 2 || sum.columns.length > 1 || apart);
  if (gap || apart) return atEnd && gap && isBeyondChance ? "layout" : "doubtful";
  return atEnd && (sum.rows > 2 || digits > TELLING_DIGITS) ? "doubtful" : "record";
}

/** 10, 20, 30: the third adds up the other two only because it is the next in a series. */
function countsOn({ figures }: Signs, sum: Sum, body: Body): boolean {
  const isNext = (at: number): boolean =>
    figures[at]!.point === 1.5 * (figureIn(body.lastCells[at])?.point ?? 0);
  return sum.rows === 2 && sum.columns.every(isNext);
}

/** Some reports put the total right under the header. `body` holds this row and the next ones. */
export function isLeadingTotal(cells: Data[], body: Body): boolean {
  const figures = cells.map(figureIn);
  const texts = cells
    .filter((cell, at) => !figures[at] && !isBlank(cell))
    .map((cell) => cellText(cell).trim());
  const label = texts.length === 1 ? labelIn(texts[0]!) : undefined;
  if (body.rows < 3 || (label !== "total" && label !== "report total")) return false;
  const goesOn = body.rows >= SAMPLE_ROWS / 2 && body.hasGap(cells);
  return figures.some((figure, at) => {
    if (!figure || figure.point <= 0) return false;
    const rest = { point: body.sumAt(at).point - figure.point, comma: body.sumAt(at).comma - figure.comma };
    if (isClose(figure.point, rest.point) || isClose(figure.comma, rest.comma)) return true;
    return goesOn && figure.point > rest.point && figure.comma > rest.comma;
  });
}

const isStars = (cell: Data): boolean => typeof cell === "string" && /^\s*\*+\s*$/.test(cell);

/** "North Total" under a row of the region North. */
function namesGroup({ cells }: Signs, body: Body): boolean {
  const label = cells.map(cellText).find((text) => labelIn(text.trim()) === "phrase") ?? "";
  return body.lastCells.some((cell) => {
    const value = cellText(cell).trim();
    return value.length > 1 && ` ${label} `.includes(` ${value} `) && !labelIn(value);
  });
}
