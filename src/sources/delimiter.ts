import { LoadstoneError } from "../problems/error.js";
import { type CsvLine, csvSplitter } from "./csv-lines.js";
import type { ReadSettings } from "./file-settings.js";
import { findHeader, SAMPLE_ROWS, withoutFooter } from "./table/header.js";
import { extent, hasContent, isBlank } from "./table/line.js";

const DELIMITERS = new Map([
  ["comma", ","],
  ["semicolon", ";"],
  ["tab", "\t"],
  ["pipe", "|"],
]);

/** YAML leaves `\t` as two characters unless it is in double quotes. */
export function delimiterFrom(setting: string): string {
  return setting === "\\t" ? "\t" : (DELIMITERS.get(setting.toLowerCase()) ?? setting);
}

export interface Sample extends Pick<ReadSettings, "quote" | "shortRows"> {
  name: string;
  text: string;
  firstLine: number;
  /** The text is the whole file. */
  whole: boolean;
}

interface Fit {
  word: string;
  delimiter: string;
  line: number;
  columns: number;
  rows: number;
  /** The share of rows that are as wide as the header. */
  even: number;
}

/** The delimiter that gives a header of several columns with rows to match. `usual` serves one column, and ties. */
export function detectDelimiter(sample: Sample, headerRow: number | undefined, usual?: string): string {
  const fits = [...DELIMITERS].flatMap(([word, delimiter]) => fit(sample, word, delimiter, headerRow) ?? []);
  // Under a true header, a later row can look like another delimiter's header with a title above it.
  const top = Math.min(...fits.filter(({ even }) => even > 0.5).map(({ line }) => line));
  const widest = Math.max(...fits.filter(({ line }) => line === top).map(({ columns }) => columns));
  const [best, next] = fits
    .filter(({ line, columns, rows }) => line <= top || (columns > widest && rows > 0))
    .sort((a, b) => Number(b.even > 0.5) - Number(a.even > 0.5) || b.columns - a.columns || b.even - a.even);
  if (!best) return usual ?? ",";
  if (next?.columns !== best.columns || next.even !== best.even) return best.delimiter;
  if (usual === best.delimiter || usual === next.delimiter) return usual;
  throw new LoadstoneError(
    "AMBIGUOUS_DELIMITER",
    `${sample.name}, line ${best.line}: the file splits into ${best.columns} columns at each ${best.word}, and ` +
      `just as well at each ${next.word}. Set \`delimiter: ${best.word}\` or \`delimiter: ${next.word}\`.`,
  );
}

function fit(
  sample: Sample,
  word: string,
  delimiter: string,
  headerRow: number | undefined,
): Fit | undefined {
  if (!sample.text.includes(delimiter)) return undefined;
  const lines: CsvLine[] = [];
  try {
    const split = csvSplitter(sample.name, delimiter, sample.firstLine, sample.quote);
    split(sample.text, lines);
    if (sample.whole) split(undefined, lines);
  } catch (error) {
    // The rows before the fault still count. If this delimiter wins, reading the file reports it.
    if (!(error instanceof LoadstoneError)) throw error;
  }
  const rows = lines.filter((row) => row.line >= (headerRow ?? 0) && hasContent(row)).slice(0, SAMPLE_ROWS);
  const at = headerRow === undefined ? findHeader(rows) : 0;
  const header = rows[at];
  if (!header || header.error || header.cells.length < 2) return undefined;
  const columns = header.cells.filter((cell) => !isBlank(cell)).length;
  const width = extent(header.cells);
  const below = withoutFooter(rows.slice(at)).slice(1);
  const fewest = sample.shortRows === "pad" ? 2 : width;
  const matching = below.filter(
    ({ cells, error }) => !error && cells.length >= fewest && extent(cells) <= header.cells.length,
  );
  return {
    word,
    delimiter,
    line: header.line,
    columns,
    rows: below.length,
    even: below.length === 0 ? 1 : matching.length / below.length,
  };
}
