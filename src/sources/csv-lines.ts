import { LoadstoneError, type RowError } from "../problems/error.js";
import type { ReadSettings } from "./file-settings.js";
import { LIMITS, tooLarge } from "./limits.js";
import { countLines } from "./text.js";

export interface CsvLine {
  cells: string[];
  line: number;
  error?: RowError;
}

/** Takes the next chunk, or undefined at the end, and adds the rows that are now complete to `lines`. */
export type Splitter = (chunk: string | undefined, lines: CsvLine[]) => void;

const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;
const UNQUOTED_ADVICE = "If the file never puts its cells in quotes, set `quote: none`.";
const QUOTE_ADVICE = 'Put the whole cell in quotes, and double each quote inside it ("").';

/**
 * Splits CSV text into cells. This is not csv-parse because every row needs its true line, which
 * that library gives only at nearly three times the cost. Tests hold the two to the same cells.
 */
export function csvSplitter(
  name: string,
  delimiter: string,
  firstLine = 1,
  quote: ReadSettings["quote"] = "double",
): Splitter {
  const quoted = quote !== "none";
  const mark = delimiter.charCodeAt(0);
  let text = "";
  let line = firstLine;
  let retryAt = 0;

  const isDelimiter = (at: number): boolean =>
    text.charCodeAt(at) === mark && (delimiter.length === 1 || text.startsWith(delimiter, at));

  function cellEnd(from: number): number {
    for (let at = from; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === LF || code === CR || (code === mark && isDelimiter(at))) return at;
    }
    return text.length;
  }

  function pastSpaces(from: number): number {
    let at = from;
    while (text.charCodeAt(at) === SPACE && mark !== SPACE) at++;
    return at;
  }

  function closingQuote(open: number): number {
    let at = text.indexOf('"', open + 1);
    while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
    return at;
  }

  const unclosed = (at: number, detail: string): LoadstoneError =>
    new LoadstoneError(
      "BROKEN_CSV",
      `${name}, line ${at}: a quote opens a cell and ${detail}. Add the closing quote, or remove the opening one. ${UNQUOTED_ADVICE}`,
    );

  /** Where the next row starts, or -1 if this one is not complete yet. */
  function readRow(start: number, last: boolean, lines: CsvLine[]): number {
    const row: CsvLine = { cells: [], line };
    let breaks = 0;
    let at = start;
    for (; ; at += delimiter.length) {
      const open = pastSpaces(at);
      let cell: string;
      if (quoted && text.charCodeAt(open) === QUOTE) {
        const close = closingQuote(open);
        if (close < 0 && last) throw unclosed(line + breaks, "is never closed");
        if ((close < 0 ? text.length : close) - open - 1 > LIMITS.cell)
          throw tooLarge("cell", `${name}, line ${line + breaks}`, "Look for a quote that is never closed.");
        if (close < 0) return -1;
        cell = text.slice(open + 1, close);
        const inside = countLines(cell);
        if (cell.includes('"')) cell = cell.replaceAll('""', '"');
        at = cellEnd(close + 1);
        if (at > pastSpaces(close + 1)) {
          if (at === text.length && !last) return -1;
          if (inside > 0)
            throw unclosed(
              line + breaks,
              `runs on into the middle of a cell on line ${line + breaks + inside}`,
            );
          cell = text.slice(open, at);
          const message = `Cell ${row.cells.length + 1} goes on after its closing quote. ${QUOTE_ADVICE} ${UNQUOTED_ADVICE}`;
          row.error ??= { code: "STRAY_QUOTE", message, value: cell };
        }
        breaks += inside;
      } else {
        const end = cellEnd(open);
        if (end - at > LIMITS.cell)
          throw tooLarge("cell", `${name}, line ${line}`, "Check `delimiter` and `format`.");
        cell = text.slice(at, end);
        at = end;
      }
      row.cells.push(cell);
      if (at - start > LIMITS.row)
        throw tooLarge("row", `${name}, line ${line}`, "Check the file's line endings.");
      if (row.cells.length > LIMITS.columns)
        throw new LoadstoneError(
          "ROW_TOO_LARGE",
          `${name}, line ${line}: the row has more than ${LIMITS.columns} cells. Check \`delimiter\` and \`format\`.`,
        );
      if (!isDelimiter(at)) break;
    }
    if (at === text.length && !last) return -1;
    if (breaks > 0 && swallowsRows(text.slice(start, at), delimiter, row.cells.length))
      throw unclosed(line, `takes in what look like whole rows, up to line ${line + breaks}`);
    lines.push(row);
    line += breaks + 1;
    return at + (text.charCodeAt(at) === CR && text.charCodeAt(at + 1) === LF ? 2 : 1);
  }

  return (chunk, lines) => {
    text += chunk ?? "";
    // An unfinished row is read again from its start; waiting until it has doubled keeps that linear.
    if (chunk !== undefined && text.length < retryAt) return;
    let at = 0;
    while (at < text.length) {
      const next = readRow(at, chunk === undefined, lines);
      if (next < 0) break;
      at = next;
    }
    text = text.slice(at);
    retryAt = text.length * 2;
  };
}

/** Two stray quotes in one column make valid CSV out of the rows between them. */
function swallowsRows(text: string, delimiter: string, width: number): boolean {
  if (width < 4 || text.includes(`${delimiter} `)) return false;
  return text.split(/\r\n?|\n/).every((line) => line.split(delimiter).length === width);
}
