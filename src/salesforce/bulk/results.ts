import { parse, type Parser } from "csv-parse";
import type { ApiError } from "../connection/failures.js";
import { fromOrg, recordKey } from "../field-value.js";
import { fullId } from "../ids.js";
import type { Org } from "../org.js";
import type { JobState } from "../writing/job-state.js";
import { isOverload } from "../writing/passing-errors.js";
import { NULL_CELL } from "./csv.js";
import type { JobInfo } from "./job.js";
import type { Part } from "./plan.js";

/** The cell of one result under a column, named in lower case. */
type Cells = (column: string) => string;

/** Takes in an ended job's results. Gives the rows that they neither decide nor show to be unwritten. */
export async function readResults(org: Org, state: JobState, part: Part, job: JobInfo): Promise<number[]> {
  const { route, rows } = part;
  const notWritten = new Set<number>();

  await readSet(org, job, "successfulResults", part, (row, cells) => {
    const id = fullId(cells("sf__id"));
    const created = route.operation === "insert" || cells("sf__created").toLowerCase() === "true";
    if (id !== undefined) state.succeed(row, id, created);
  });
  if (state.open(rows).length === 0) return [];

  await readSet(org, job, "failedResults", part, (row, cells) => {
    if (!state.isOpen(row) || notWritten.has(row)) return;
    notWritten.add(row);
    const errors = [readError(cells("sf__error"))];
    // A job always saves 200 rows at a time. REST can send fewer, but cannot hard delete.
    if (!isOverload(errors) || route.operation === "hardDelete") state.reject(row, errors, route);
  });
  // Batches that were running when a job was aborted can still commit.
  if (job.state !== "Aborted")
    await readSet(org, job, "unprocessedrecords", part, (row) => notWritten.add(row));
  return state.open(rows).filter((row) => !notWritten.has(row));
}

/** The form is CODE:message:Fields --, and the message may have colons of its own. */
function readError(text: string): ApiError {
  const [, code = "BULK_ROW_FAILED", rest = text] = /^([A-Z_]+):(.*)$/s.exec(text) ?? [];
  const [, message = rest, fields = ""] = /^(.*):([\w ,]*)--\s*$/s.exec(rest) ?? [];
  return { code, message: message.trim(), fields: fields.split(/[ ,]+/).filter(Boolean) };
}

/** Streams one result set. After a broken download it starts again, so `onRow` may see a row twice. */
function readSet(
  org: Org,
  job: JobInfo,
  set: string,
  part: Part,
  onRow: (row: number, cells: Cells) => void,
): Promise<true> {
  let parser: Parser;
  return org.request({
    method: "GET",
    path: `jobs/ingest/${job.id}/${set}`,
    headers: { accept: "text/csv" },
    effect: "read",
    sink() {
      const own = resultParser(part, onRow);
      parser = own;
      return (chunk) => own.write(chunk);
    },
    read(_, contentType) {
      // The last line may have no ending. Writing one, unlike end(), parses it at once.
      parser.write("\n\n\n\n");
      return parser.errored || contentType?.includes("html") ? undefined : true;
    },
  });
}

function resultParser(part: Part, onRow: (row: number, cells: Cells) => void): Parser {
  let columns: Map<string, number> | undefined;
  const onRecord = (record: string[]): null => {
    if (columns === undefined) columns = new Map(record.map((name, place) => [name.toLowerCase(), place]));
    else {
      const cells: Cells = (column) => record[columns!.get(column) ?? -1] ?? "";
      const row = rowOf(part, cells);
      if (row !== undefined) onRow(row, cells);
    }
    return null;
  };
  const options = {
    bom: true,
    skip_empty_lines: true,
    record_delimiter: ["\n", "\r\n"],
    on_record: onRecord,
  };
  // An error is read from `errored` once the download has ended.
  return parse(options).on("error", () => {});
}

function rowOf({ route, rowByKey }: Part, cells: Cells): number | undefined {
  if (route.key.length === 0) return rowByKey.get(fullId(cells("id") || cells("sf__id")) ?? "");
  try {
    const values = route.key.map((field) => {
      const echo = cells(field.name.toLowerCase());
      return echo === NULL_CELL ? null : fromOrg(field, echo);
    });
    return rowByKey.get(recordKey(route.key, values));
  } catch {
    // An echo that cannot be read matches no row. That row stays open, and is settled over REST.
    return undefined;
  }
}
