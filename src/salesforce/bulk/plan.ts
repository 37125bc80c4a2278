import type { Upload } from "../connection/exchange.js";
import { recordKey } from "../field-value.js";
import { fullId } from "../ids.js";
import { inChunks } from "../parallel.js";
import type { Write } from "../write.js";
import type { Progress } from "../writing/progress.js";
import { keyOf, KEYLESS_INSERT, type Route } from "../writing/routes.js";
import { fitsCsv, survivesEcho, tableFor, uploadOf } from "./csv.js";

/** The rows of one Bulk job. */
export interface Part {
  route: Route;
  rows: number[];
  /** Results come in any order and with no row number, so each row is known by its key or Id. */
  rowByKey: Map<string, number>;
  upload: Upload;
}

/** Salesforce allows 150 MB after it has encoded the upload as base64. */
export const MOST_BYTES = 100_000_000;
/** A job costs five calls or more, which over REST carry this many rows. */
const FEW_ROWS = 1000;

/**
 * Divides the writes into jobs. It depends on nothing but the writes, so that a later attempt finds the
 * same parts under the same numbers. Rows that are in no part go by REST.
 */
export function planParts(progress: Progress, mostBytes = MOST_BYTES): Part[] {
  const { object, writes, assignmentRules, allowDuplicates } = progress.job;
  // A job has no way to pass duplicate rules, and runs an assignment rule only by its Id.
  if (assignmentRules || allowDuplicates) return [];
  const fields = new Map(object.fields.map((field) => [field.name, field]));
  const groups = [...progress.byRoute([...writes.keys()])].filter(([route]) => route !== KEYLESS_INSERT);
  const large = groups.some(([, rows]) => rows.length > 2 * FEW_ROWS);

  function toParts(route: Route, rows: number[], rowByKey: Map<string, number>): Part[] {
    const members = rows.map((row) => writes[row]!);
    const upload = uploadOf(tableFor(members, fields), members);
    if (upload.bytes <= mostBytes || rows.length === 1) return [{ route, rows, rowByKey, upload }];
    const size = Math.ceil(rows.length / Math.ceil(upload.bytes / mostBytes));
    return inChunks(rows, size).flatMap((chunk) => toParts(route, chunk, rowByKey));
  }

  return groups.flatMap(([route, candidates]) => {
    const rowByKey = new Map<string, number>();
    const rows = candidates.filter((row) => {
      const key = fitsCsv(writes[row]!, fields) ? resultKey(route, writes[row]!) : undefined;
      return key !== undefined && !rowByKey.has(key) && rowByKey.set(key, row);
    });
    return rows.length <= (large ? FEW_ROWS : 0) ? [] : toParts(route, rows, rowByKey);
  });
}

function resultKey(route: Route, write: Write): string | undefined {
  if (route.key.length === 0) return fullId(write.id ?? "");
  const values = keyOf(route, write);
  return route.key.every((field, place) => survivesEcho(field, values[place]!))
    ? recordKey(route.key, values)
    : undefined;
}
