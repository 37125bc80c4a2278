import { LoadstoneError, type RowError } from "../problems/error.js";
import { hasFailureColumns } from "./failed-file.js";
import type { ReadSettings } from "./file-settings.js";
import type { Findings } from "./format.js";
import { findHeader, SAMPLE_ROWS } from "./table/header.js";
import type { Row } from "./source.js";
import { Layout } from "./table/layout.js";
import { Leftovers } from "./table/leftovers.js";
import { cellText, hasContent, type Line } from "./table/line.js";
import { rowMaker } from "./table/row-maker.js";

export interface TableLine extends Line {
  error?: RowError;
  /** By position. */
  cellErrors?: Map<number, RowError>;
  /** An empty line or a rule stands above it. `tableRows` sets this. */
  afterGap?: boolean;
}

export interface TableOptions extends Pick<
  ReadSettings,
  "headerRow" | "footerRows" | "shortRows" | "apostrophes" | "nulls" | "formulasWithText"
> {
  name: string;
  /** It is CSV or the like, where a cell's column is known only by counting the delimiters before it. */
  delimited: boolean;
  findings: Findings;
}

/** The part of a sheet or a file that is below its header. */
interface Table {
  take(lines: TableLine[]): Row[];
  end(): Row[];
}

/** Finds where the table of a sheet or a delimited file starts and ends, and names the cells of its rows. */
export async function* tableRows(
  chunks: AsyncIterable<TableLine[]>,
  options: TableOptions,
): AsyncGenerator<Row[]> {
  let waiting: TableLine[] = [];
  let table: Table | undefined;

  function start(): Table {
    const at = headerIndex(waiting, options);
    const above = waiting.splice(0, at);
    return tableBelow(waiting.shift()!, above, options);
  }

  for await (const lines of linesWithContent(chunks, options)) {
    waiting = waiting.concat(lines);
    if (waiting.length >= SAMPLE_ROWS) table ??= start();
    if (table) yield table.take(waiting.splice(0));
  }
  table ??= start();
  yield table.take(waiting).concat(table.end());
}

async function* linesWithContent(
  chunks: AsyncIterable<TableLine[]>,
  { headerRow = 0, delimited }: TableOptions,
): AsyncGenerator<TableLine[]> {
  let previous = 0;
  let gap = false;
  for await (const chunk of chunks) {
    const lines: TableLine[] = [];
    for (const line of chunk) {
      // A sheet leaves its empty rows out. In delimited text, a row can span several lines.
      gap ||= !delimited && line.line > previous + 1;
      previous = line.line;
      if (line.line >= headerRow && (hasContent(line) || line.cellErrors)) {
        if (gap) line.afterGap = true;
        lines.push(line);
        gap = false;
      } else gap = true;
    }
    yield lines;
  }
}

function headerIndex(lines: TableLine[], { name, headerRow, findings }: TableOptions): number {
  const at = headerRow === undefined ? findHeader(lines.slice(0, SAMPLE_ROWS)) : 0;
  const header = lines[at];
  if (headerRow !== undefined && header?.line !== headerRow)
    throw new LoadstoneError(
      "NO_HEADER",
      `${name}, line ${headerRow}: \`headerRow\` points here, but no row with text starts on this line. ` +
        "Give the line of the column names, counted from 1.",
    );
  if (!header)
    throw new LoadstoneError("EMPTY_FILE", `${name} is empty: it has not even a header. Export it again.`);
  if (header.error)
    throw new LoadstoneError("BROKEN_CSV", `${name}, line ${header.line}: ${header.error.message}`);
  if (at > 0)
    findings.notes.push(
      `${name}: line ${header.line} was taken as the header, and what is above it as a title. Set \`headerRow\` if that is wrong.`,
    );
  return at;
}

function tableBelow(header: TableLine, titles: TableLine[], given: TableOptions): Table {
  // A failed-rows file has no layout, and any apostrophe that is left in it is part of the text.
  const isFailedFile = hasFailureColumns(Array.from(header.cells, cellText).join());
  const options: TableOptions = isFailedFile ? { ...given, footerRows: 0, apostrophes: "keep" } : given;
  const toRow = rowMaker(header, options);
  const layout = new Layout(header, titles, options);
  const leftovers = new Leftovers(options);

  function toRows(lines: TableLine[]): Row[] {
    const rows = lines.map(toRow);
    for (const row of rows) leftovers.look(row);
    return rows;
  }

  return {
    take: (lines) => toRows(layout.take(lines)),
    end() {
      const rows = toRows(layout.end());
      options.findings.notes.push(...leftovers.notes());
      return rows;
    },
  };
}
