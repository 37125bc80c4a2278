import { guardCell } from "../formula/spreadsheet-guard.js";

/** Without it, Excel reads UTF-8 as the machine's code page. */
export const BYTE_ORDER_MARK = "\uFEFF";

/** Where Excel splits at semicolons or tabs, one outside quotes would begin a cell that has no guard. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$/;

/** A line of CSV in which no cell runs as a formula. */
export function spreadsheetLine(cells: string[]): string {
  const quoted = cells
    .map(guardCell)
    .map((cell) => (NEEDS_QUOTES.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell));
  return `${quoted.join(",")}\r\n`;
}
