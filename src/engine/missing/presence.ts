import type { FieldDescribe } from "../../salesforce/describe.js";
import { type FieldValue, matchKey } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { HashSet } from "../plan/hash-set.js";
import { valueIn } from "../records/records.js";
import { markOf } from "../write/identity.js";

/**
 * The records that some row means, or could mean. It holds hashes, so that a million rows take about
 * 30 MB. Two texts with one hash can only keep a record from counting as missing.
 */
export class Presence {
  private readonly names = new HashSet();
  /** Each set of fields by which some row has named its record: the key, and the known parts of a key. */
  private readonly fieldSets = new Map<string, FieldDescribe[]>();

  constructor(key: FieldDescribe[]) {
    this.addFields(key);
  }

  /** A record's Id, or the mark of an identity. */
  addName(name: string | undefined): void {
    if (name !== undefined) this.names.add(name);
  }

  /** Every record that has these values. With no fields, that is every record. */
  addValues(fields: FieldDescribe[], values: FieldValue[]): void {
    this.addFields(fields);
    this.names.add(markOf(fields, values));
  }

  has(record: OrgRecord): boolean {
    if (this.names.has(record.Id as string)) return true;
    for (const fields of this.fieldSets.values()) if (this.hasAsNamed(fields, record)) return true;
    return false;
  }

  /** Whether some row has given exactly the record's values for these fields. */
  hasAsNamed(fields: FieldDescribe[], record: OrgRecord): boolean {
    const values = fields.map((field) => valueIn(record, field));
    return this.names.has(markOf(fields, values));
  }

  private addFields(fields: FieldDescribe[]): void {
    this.fieldSets.set(fields.map(({ name }) => name).join(), fields);
  }
}

/** One statement names this many Ids, in 84,000 characters. */
const PARENTS_PER_GROUP = 4000;

/** The values of `within` that are in scope, each once. Full groups are kept as text, which takes far less room. */
export class Parents {
  private readonly seen = new HashSet();
  private readonly full: string[] = [];
  private open: (string | boolean)[] = [];

  constructor(readonly field: FieldDescribe) {}

  add(value: string | boolean): void {
    if (!this.seen.add(matchKey(this.field, value))) return;
    this.open.push(value);
    if (this.open.length < PARENTS_PER_GROUP) return;
    this.full.push(JSON.stringify(this.open));
    this.open = [];
  }

  *groups(): Iterable<(string | boolean)[]> {
    for (const text of this.full) yield JSON.parse(text) as (string | boolean)[];
    yield this.open;
  }
}
