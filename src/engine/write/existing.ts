import { PENDING } from "../../formula/index.js";
import type { InboundStep, Pass } from "../../integration/mapping.js";
import type { RowError } from "../../problems/error.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { MappedRow } from "../map/mapped-row.js";
import { type Search, valueIn } from "../records/records.js";
import { identifier, type Identity, identityOfRecord, markOf, type NamedIdentity } from "./identity.js";
import type { RecentRecords } from "./recent-records.js";

/** Enough to say that a key is ambiguous, without holding every record that has it. */
const MOST_MATCHES = 100;

export interface ExistingOptions {
  pass: Pass;
  /** The fields to read. */
  select: string[];
  /** Also reads the records of rows that have failed in mapping. */
  evenIfFailed: boolean;
  /** Spares the query when it knows every record that is wanted. */
  recent?: RecentRecords;
}

interface Unread {
  row: MappedRow;
  identity: NamedIdentity;
}

/** Reads the records that rows already have in the org, in the same calls as the rows' lookups. */
export class ExistingRecords {
  /** By the mark of their identity. */
  private readonly records = new Map<string, OrgRecord[]>();
  /** The marks of those that were not read. */
  private readonly recalled = new Set<string>();
  private readonly identify: ReturnType<typeof identifier>;

  constructor(
    private readonly step: InboundStep,
    private readonly options: ExistingOptions,
  ) {
    this.identify = identifier(step, options.pass);
  }

  /** For the rows whose keys have become known since the last round. */
  searches(rows: MappedRow[]): Search[] {
    const unread = this.unread(rows);
    if (this.recallAll(unread)) return [];
    const wanted = new Map<FieldDescribe[], FieldValue[][]>();
    for (const { identity } of unread) {
      if (!this.recalled.delete(identity.mark) && this.records.has(identity.mark)) continue;
      this.records.set(identity.mark, []);
      const keys = wanted.get(identity.fields) ?? [];
      wanted.set(identity.fields, keys);
      keys.push(identity.values);
    }
    return [...wanted].map(([keyFields, keys]) => ({
      object: this.step.object.name,
      keyFields,
      keys,
      select: [...new Set(["Id", ...this.options.select])],
      onRecord: (record) => this.add(keyFields, record),
    }));
  }

  /** Worked out once for each row. Undefined for a row that `when` has not let through, or whose key is pending. */
  identityOf(row: MappedRow): Identity | RowError | undefined {
    if (row.identity !== undefined || !row.admitted) return row.identity;
    const identity = this.identify(row);
    if (identity === PENDING) return undefined;
    row.identity = identity;
    return identity;
  }

  /** For a retried row whose record no longer has the row's key. */
  reassign(row: MappedRow, identity: Identity): void {
    row.identity = identity;
  }

  /** A row that has been saved without its links means that record, also if a namesake has come since. */
  preferSaved(row: MappedRow): void {
    const { identity } = row;
    if (row.row.savedAs === undefined || identity === undefined || "code" in identity) return;
    const records = this.at(identity);
    const saved = records.find(({ Id }) => Id === row.row.savedAs);
    if (saved === undefined || records.length === 1) return;
    const own = identityOfRecord(this.step, row.row.savedAs);
    this.records.set(own.mark, [saved]);
    this.reassign(row, own);
  }

  at({ kind, mark }: Identity): OrgRecord[] {
    return kind === "new" || kind === "sought" ? [] : (this.records.get(mark) ?? []);
  }

  /** Call it once the searches have been made. */
  noteRead(): void {
    const { recent } = this.options;
    if (recent === undefined) return;
    for (const [mark, records] of this.records)
      if (!this.recalled.has(mark)) recent.noteRead(this.step, mark, records);
  }

  private unread(rows: MappedRow[]): Unread[] {
    const unread: Unread[] = [];
    for (const row of rows) {
      const hasFailed = row.errors !== undefined && row.errors.length !== row.excusable?.length;
      if (hasFailed && !this.options.evenIfFailed) continue;
      const identity = this.identityOf(row);
      if (identity === undefined || "code" in identity) continue;
      if (identity.kind === "new" || identity.kind === "sought") continue;
      if (!this.records.has(identity.mark) || this.recalled.has(identity.mark))
        unread.push({ row, identity });
    }
    return unread;
  }

  /** All or none, since one query costs the same for one record as for all of them. */
  private recallAll(unread: Unread[]): boolean {
    const { recent } = this.options;
    if (recent === undefined) return false;
    const records = unread.map(({ row, identity }) => recent.recall(this.step, identity.mark, row));
    if (records.includes(undefined)) return false;
    for (const [at, { identity }] of unread.entries()) {
      this.records.set(identity.mark, [records[at] as OrgRecord]);
      this.recalled.add(identity.mark);
    }
    return true;
  }

  private add(keyFields: FieldDescribe[], record: OrgRecord): void {
    const values = keyFields.map((field) => valueIn(record, field));
    // With several key fields a search also brings records that another round asks for.
    const found = this.records.get(markOf(keyFields, values));
    if (found === undefined || found.length === MOST_MATCHES) return;
    if (!found.some(({ Id }) => Id === record.Id)) found.push(record);
  }
}
