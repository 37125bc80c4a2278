import { isUtf8 } from "node:buffer";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Parser } from "csv-parse";
import { InvalidBatch } from "./columns.js";
import { DELIMITERS, LINE_ENDINGS, type Job } from "./job.js";

const SLICE = 256 * 1024;
const MAX_FIELD = 131_072;
const MAX_RECORD = 400_000;

/** The upload's rows, header first. It is parsed in slices so that other requests are answered meanwhile. */
export async function readUpload({ upload, columnDelimiter, lineEnding }: Job): Promise<string[][]> {
  if (!upload?.length) throw new InvalidBatch("The job has no data");
  if (!isUtf8(upload)) throw new InvalidBatch("The data is not UTF-8");
  const firstBreak = upload.indexOf("\n");
  if (firstBreak >= 0 && (upload[firstBreak - 1] === 13) !== (lineEnding === "CRLF")) {
    throw new InvalidBatch(`LineEnding is invalid on user data. Current LineEnding setting is ${lineEnding}`);
  }
  const rows: string[][] = [];
  const parser = new Parser({
    delimiter: DELIMITERS[columnDelimiter],
    record_delimiter: LINE_ENDINGS[lineEnding],
    skip_empty_lines: true,
  });
  const parsed = new Promise<Error | undefined>((resolve) => parser.on("error", resolve).on("end", resolve));
  parser.on("data", (row: string[]) => rows.push(row));
  for (let start = 0; start < upload.length && !parser.destroyed; start += SLICE) {
    parser.write(upload.subarray(start, start + SLICE));
    await nextTurn();
  }
  parser.end();
  const error = await parsed;
  if (error) throw new InvalidBatch(`Failed to parse CSV. ${error.message}`);
  if (rows.some(isTooLong))
    throw new InvalidBatch(`A field may have ${MAX_FIELD} characters, and a record ${MAX_RECORD}`);
  return rows;
}

function isTooLong(row: string[]): boolean {
  return (
    row.some((cell) => cell.length > MAX_FIELD) ||
    row.reduce((sum, cell) => sum + cell.length, 0) > MAX_RECORD
  );
}

/** Salesforce quotes every cell of a result. */
export function resultLine(
  { columnDelimiter, lineEnding }: Pick<Job, "columnDelimiter" | "lineEnding">,
  cells: string[],
): string {
  const escaped = cells.map((cell) => (cell.includes('"') ? cell.replaceAll('"', '""') : cell));
  return `"${escaped.join(`"${DELIMITERS[columnDelimiter]}"`)}"${LINE_ENDINGS[lineEnding]}`;
}

/** It quotes its own column names, and not the upload's. */
export function resultFile(
  { columnDelimiter, lineEnding }: Job,
  own: string[],
  header: string[],
  lines: string[],
): Buffer {
  const names = [...own.map((name) => `"${name}"`), ...header].join(DELIMITERS[columnDelimiter]);
  return Buffer.from(names + LINE_ENDINGS[lineEnding] + lines.join(""));
}
