import type { Data } from "../../formula/data.js";
import { figureIn } from "./figure.js";
import { cellText, extent, filled, isBlank, isLabelled, type Line } from "./line.js";

/** How many rows that hold something are looked at to find the header. */
export const SAMPLE_ROWS = 60;

const isLabel = (cell: Data): boolean =>
  typeof cell === "string" && /\p{L}/u.test(cell) && !/@.*\.|:\s*$/.test(cell);

const PERIOD = /^\s*(19|20)\d\d(-\d\d(-01)?)?\s*$/;

/** Names, with perhaps some years or months among them. */
export function looksLikeHeader(row: Line): boolean {
  const cells = filled(row);
  const periods = cells.slice(1).filter((cell) => PERIOD.test(cellText(cell)));
  const labels = cells.filter(isLabel).length;
  return labels > 0 && labels + periods.length >= cells.length;
}

/** The header's index among rows that all hold something: the first, unless that is a title. */
export function findHeader(sample: Line[]): number {
  const rows = withoutFooter(sample);
  let best = 0;
  for (let at = 1; at < Math.min(rows.length, SAMPLE_ROWS / 2); at++) {
    const candidate = rows[at]!;
    if (!looksLikeHeader(candidate)) continue;
    const below = rows.slice(at + 1);
    const above = rows.slice(best, at);
    const apart = candidate.line > rows[at - 1]!.line + 1;
    if (above.every((row) => isTitle(row, candidate, below, apart))) best = at;
  }
  return best;
}

/** Under a short table, the lines of a footer would outvote its rows. They follow a gap, and hold a text or two. */
export function withoutFooter<T extends Line>(rows: T[]): T[] {
  const widest = Math.max(...rows.map((row) => filled(row).length));
  const isWide = (row: Line): boolean => filled(row).length >= Math.min(widest, 3) && !isLabelled(row);
  const lastWide = rows.findLastIndex(isWide);
  if (widest < 2 || rows.filter(isWide).length < 2) return rows;
  // Where the header comes again, so do each page's title and footer.
  const headers = rows.filter((row) => isWide(row) && looksLikeHeader(row));
  const paged = headers.find((row, at) =>
    headers.slice(at + 1).some(({ cells }) => sameTexts(cells, row.cells)),
  );
  if (paged) return rows.filter((row) => row.line < paged.line || isWide(row));
  const gap = rows.findIndex((row, at) => at > lastWide && row.line > rows[at - 1]!.line + 1);
  return gap < 0 ? rows : rows.slice(0, gap);
}

const sameTexts = (one: Data[], other: Data[]): boolean =>
  one.length === other.length && one.every((cell, at) => cell === other[at]);

function isTitle(row: Line, header: Line, below: Line[], apart: boolean): boolean {
  const own = filled(row).length;
  const names = lacksFirstName(header, below) ? 2 : filled(header).length;
  if (names < 2) return false;
  if (own > names) return isControlRecord(row, header, below);
  if (own === names)
    return (
      apart &&
      filled(row).some((cell) => typeof cell === "string" && /:\s*$|\d{4}/.test(cell)) &&
      !looksLikeHeader(row)
    );
  // Group captions, with gaps between them, above the names proper.
  if (!isBlank(row.cells[0]) && extent(row.cells) > own && headsFigures(header, below)) return true;
  // A narrow header above one overlong row is still the header.
  const reach = extent(row.cells);
  const beyond = below.filter(({ cells }) => extent(cells) > reach || cells.length > row.cells.length);
  if (own === 1 && !apart && row.cells.length === 1 && mayBeOneColumn(header, below)) return false;
  if (own === 1) return below.length === 0 || reach > 1 || beyond.length * 2 > below.length;
  if (below.length === 0 ? !apart : beyond.length * 2 <= below.length) return false;
  return apart || own * 2 <= names || !looksLikeHeader(row);
}

/** `,Total` above names and their amounts, as QuickBooks heads a summary. */
function lacksFirstName({ cells }: Line, below: Line[]): boolean {
  if (extent(cells) !== 2 || !isBlank(cells[0])) return false;
  const amounts = below.filter((row) => isLabel(row.cells[0] ?? null) && figureIn(row.cells[1]));
  return amounts.length * 2 > below.length;
}

/** A line of codes and numbers that describes the file, as DATEV writes it, and is wider than the table. */
function isControlRecord(row: Line, header: Line, below: Line[]): boolean {
  const width = header.cells.length;
  if (row.cells.length <= width || looksLikeHeader(row)) return false;
  return below.every(({ cells }) => cells.length === width) && headsFigures(header, below);
}

/** "Quill, Ada" right under "Name" is a value. So is a last row: as a header it would leave no rows. */
function mayBeOneColumn(row: Line, below: Line[]): boolean {
  if (typeof row.cells[0] !== "string" || row.cells.length > 3) return false;
  return below.length === 0 || (cellText(row.cells[1]).startsWith(" ") && !headsFigures(row, below));
}

/** Some name in the row has only numbers or dates below it. */
function headsFigures(header: Line, below: Line[]): boolean {
  return header.cells.some((name, at) => {
    const values = below.map(({ cells }) => cells[at]).filter((cell) => !isBlank(cell));
    return (
      isLabel(name) &&
      values.length > 1 &&
      values.every((cell) => typeof cell !== "string" || /^[\d\s.,/-]+$/.test(cell))
    );
  });
}
