import { parse, type Parser } from "csv-parse";
import type { ApiError } from "../connection/failures.js";
import { fromOrg, recordKey } from "../field-value.js";
import { fullId } from "../ids.js";
import type { Org } from "../org.js";
import type { Progress } from "../writing/progress.js";
import type { JobInfo } from "./job.js";
import type { Part } from "./plan.js";

/** The cell of one result under a column, named in lower case. */
type Cells = (column: string) => string;

/** Takes in an ended job's results. Rows that they leave open are in doubt, unless they say otherwise. */
export async function readResults(org: Org, progress: Progress, part: Part, job: JobInfo): Promise<void> {
  const { route, rows } = part;
  const isOpen = (row: number): boolean => progress.results[row] === undefined;
  const notWritten = new Set<number>();

  await readSet(org, job, "successfulResults", part, (row, cells) => {
    const id = fullId(cells("sf__id"));
    const created = route.operation === "insert" || cells("sf__created").toLowerCase() === "true";
    if (id !== undefined) progress.succeed(row, id, created);
  });
  if (!rows.some(isOpen)) return;

  await readSet(org, job, "failedResults", part, (row, cells) => {
    if (!isOpen(row)) return;
    progress.reject(row, [readError(cells("sf__error"))], route);
    notWritten.add(row);
  });
  await readSet(org, job, "unprocessedrecords", part, (row) => {
    // Batches that were running when a job was aborted can still commit.
    if (job.state !== "Aborted") notWritten.add(row);
  });
  const unaccounted = rows.filter((row) => isOpen(row) && !notWritten.has(row));
  progress.setDoubt(unaccounted, true);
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
      const own = (parser = resultParser(part, onRow));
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
    const values = route.key.map((field) => fromOrg(field, cells(field.name.toLowerCase())));
    return rowByKey.get(recordKey(route.key, values));
  } catch {
    // An echo that cannot be read matches no row. That row stays open, and is settled over REST.
    return undefined;
  }
}
