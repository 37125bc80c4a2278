import { readToEnd } from "../input.js";
import { SAMPLE_ROWS } from "../table/header.js";
import type { TableLine } from "../table.js";
import { type Sheet, valuesIn } from "./choose.js";

/** Where a format that keeps all its sheets in one stream puts what it finds of one sheet. */
export interface SheetSink {
  /** False once this sheet's rows are of no use, so that its cells need not be converted. */
  readonly wanted: boolean;
  /** The row stands `times` times, on the lines from its own. */
  add(row: TableLine, times?: number): void;
  note(text: string): void;
  describe(facts: Partial<Pick<Sheet, "hidden" | "hint">>): void;
}

export type StartSheet = (name: string) => SheetSink;

/** Parses the whole stream from its start, and yields after each chunk. */
export type Scan = (startSheet: StartSheet) => AsyncIterable<unknown>;

const CHUNK_ROWS = 1000;
const ignore = (): void => {};
const UNWANTED: SheetSink = { wanted: false, add: ignore, note: ignore, describe: ignore };

/** One pass lists the sheets. Reading one of them takes another, so that memory stays flat. */
export async function scanSheets(scan: Scan): Promise<Sheet[]> {
  const sheets: Sheet[] = [];

  function survey(name: string): SheetSink {
    const position = sheets.length;
    const sheet: Sheet = {
      name,
      hidden: false,
      width: 0,
      lines: (onNote) => linesOf(scan, position, onNote),
    };
    sheets.push(sheet);
    let rows = 0;
    const sink = {
      ...UNWANTED,
      wanted: true,
      add(row: TableLine): void {
        const values = valuesIn(row);
        sheet.width = Math.max(sheet.width!, values);
        if (values > 0) sink.wanted = ++rows < SAMPLE_ROWS;
      },
      describe(facts: Partial<Sheet>): void {
        Object.assign(sheet, facts);
      },
    };
    return sink;
  }

  await readToEnd(scan(survey));
  return sheets;
}

async function* linesOf(
  scan: Scan,
  position: number,
  note: (text: string) => void = ignore,
): AsyncGenerator<TableLine[]> {
  const found: { row: TableLine; times: number }[] = [];
  const sink: SheetSink = {
    wanted: true,
    add: (row, times = 1) => found.push({ row, times }),
    note,
    describe: ignore,
  };

  function* take(): Generator<TableLine[]> {
    const lines: TableLine[] = [];
    for (const { row, times } of found.splice(0))
      for (let copy = 0; copy < times; copy++) {
        lines.push(times === 1 ? row : { ...row, cells: row.cells.slice(), line: row.line + copy });
        if (lines.length === CHUNK_ROWS) yield lines.splice(0);
      }
    yield lines;
  }

  let started = 0;
  const chunks = scan(() => (started++ === position ? sink : UNWANTED))[Symbol.asyncIterator]();
  try {
    while (!(await chunks.next()).done) yield* take();
    yield* take();
  } finally {
    await chunks.return?.();
  }
}
