import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import { writeByBulk } from "../../salesforce/bulk/index.js";
import { writeByRest } from "../../salesforce/collections.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import { type FieldValue, fromOrg, recordKey } from "../../salesforce/field-value.js";
import { findByKeys, type Search } from "../../salesforce/find.js";
import { writeByGraph } from "../../salesforce/graph/index.js";
import type { GraphJob } from "../../salesforce/graph/job.js";
import type { Org, OrgRecord } from "../../salesforce/org.js";
import { type Scan, scanRecords } from "../../salesforce/scan.js";
import type { WriteJob, WriteResult } from "../../salesforce/write.js";

export type { Search };

/** A write's result, with anything else that its row should be told. */
export type Written = WriteResult & { note?: string };

/** The org's records as the engine reads and writes them: the real ones, or a dry run's overlay on them. */
export interface Records {
  find(searches: Search[]): Promise<void>;
  scan(scan: Scan): AsyncIterable<OrgRecord[]>;
  /** One result for each write, in order. */
  write(job: WriteJob, api: "rest" | "bulk"): Promise<Written[]>;
  /** The same for writes that are saved a document at a time. */
  writeDocuments(job: GraphJob): Promise<Written[]>;
  /** Whether any of these objects, named in lower case, has records that a plugin's own queries cannot see. */
  hidesRecordsOf(objects: Iterable<string>): boolean;
}

export function liveRecords(org: () => Org): Records {
  return {
    find: (searches) => findByKeys(org(), searches),
    scan: (scan) => scanRecords(org(), scan),
    write: (job, api) => (api === "bulk" ? writeByBulk(org(), job) : writeByRest(org(), job)),
    writeDocuments: (job) => writeByGraph(org(), job),
    hidesRecordsOf: () => false,
  };
}

/** A field of a record that was found, or of one of its parents, in canonical form. */
export function valueIn(record: OrgRecord, field: FieldDescribe, path = field.name): FieldValue {
  const raw = path.includes(".") ? followPath(record, path) : record[path];
  return raw === UNKNOWN_VALUE ? UNKNOWN_VALUE : fromOrg(field, raw);
}

export function keyOfRecord(fields: FieldDescribe[], record: OrgRecord): string {
  return recordKey(
    fields,
    fields.map((field) => valueIn(record, field)),
  );
}

function followPath(record: OrgRecord, path: string): unknown {
  let reached: unknown = record;
  for (const name of path.split(".")) {
    if (typeof reached !== "object" || reached === null) break;
    reached = (reached as OrgRecord)[name];
  }
  return reached;
}
