import type { Upload } from "../connection/exchange.js";
import { recordKey } from "../field-value.js";
import { fullId } from "../ids.js";
import { inChunks } from "../parallel.js";
import type { Write } from "../write.js";
import type { JobState } from "../writing/job-state.js";
import { keyOf, KEYLESS_INSERT, type Route } from "../writing/routes.js";
import { fitsCsv, survivesEcho, tableFor, uploadOf } from "./csv.js";

/** The rows of one Bulk job. */
export interface Part {
  route: Route;
  rows: number[];
  /** Results come in any order and with no row number, so each row is known by its key or Id. */
  rowByKey: Map<string, number>;
}

export interface PlannedPart extends Part {
  upload: Upload;
}

/** Salesforce allows 150 MB after it has encoded the upload as base64. */
export const MOST_BYTES = 100_000_000;
/** A job costs five calls or more, which over REST carry this many rows. */
const FEW_ROWS = 1000;

/**
 * Divides rows into jobs. Rows that are in no part go by REST. Notes of format 1 know a job only by its
 * place in this list, so for all of a job's rows the list must stay as it is.
 */
export function planParts(state: JobState, rows: number[], mostBytes = MOST_BYTES): PlannedPart[] {
  const { object, writes, assignmentRules, allowDuplicates } = state.job;
  const fields = new Map(object.fields.map((field) => [field.name, field]));
  const groups = [...state.byRoute(rows)].filter(
    ([route]) => route !== KEYLESS_INSERT && route.operation !== "undelete",
  );
  const large = groups.some(([, rows]) => rows.length > 2 * FEW_ROWS);

  function withinSize(part: Part): PlannedPart[] {
    const members = part.rows.map((row) => writes[row]!);
    const upload = uploadOf(tableFor(members, fields), members);
    if (upload.bytes <= mostBytes || members.length === 1) return [{ ...part, upload }];
    const size = Math.ceil(members.length / Math.ceil(upload.bytes / mostBytes));
    return inChunks(part.rows, size).flatMap((rows) => withinSize({ ...part, rows }));
  }

  return groups.flatMap(([route, candidates]) => {
    const needsBulk = route.operation === "hardDelete";
    // A job has no way to pass duplicate rules, and runs an assignment rule only by its Id.
    if (!needsBulk && (assignmentRules || allowDuplicates)) return [];
    const fitting = candidates.filter((row) => needsBulk || fitsCsv(writes[row]!, fields));
    const part = partOf(state, route, fitting);
    const tooFew = large && !needsBulk ? FEW_ROWS : 0;
    return part.rows.length > tooFew ? withinSize(part) : [];
  });
}

/** Leaves out the rows that a job's results could not tell apart. */
export function partOf(state: JobState, route: Route, rows: number[]): Part {
  const rowByKey = new Map<string, number>();
  for (const row of rows) {
    const key = resultKey(route, state.job.writes[row]!);
    if (key !== undefined && !rowByKey.has(key)) rowByKey.set(key, row);
  }
  return { route, rows: [...rowByKey.values()], rowByKey };
}

function resultKey(route: Route, write: Write): string | undefined {
  if (route.key.length === 0) return fullId(write.id ?? "");
  const values = keyOf(route, write);
  return route.key.every((field, place) => survivesEcho(field, values[place]!))
    ? recordKey(route.key, values)
    : undefined;
}
