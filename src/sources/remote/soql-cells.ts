import { type Data, type Fields, setField } from "../../formula/data.js";
import type { Org, OrgRecord } from "../../salesforce/org.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import { isGroup, keyFor, numberCell } from "./exact-json.js";
import type { Selection } from "./soql-statement.js";

/** How Salesforce writes a date, or a date and time. Text can look the same, and only describe tells. */
const DATED = /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d\.\d{3}(Z|[+-]\d{4}))?$/;

/** What a query gives in place of a base64 field's content. Again, text can look the same. */
const FILE_ADDRESS = /^\/services\/data\/v[\d.]+\/sobjects\/\w+\/\w+\/\w+$/;

export interface FileField {
  record: OrgRecord;
  key: string;
  address: string;
}

const needsType = (text: string): boolean => DATED.test(text) || FILE_ADDRESS.test(text);
const isObject = (value: unknown): value is OrgRecord => typeof value === "object" && value !== null;
const objectOf = (record: OrgRecord): string | undefined =>
  (record.attributes as { type?: string } | undefined)?.type;

/** Turns records into rows, describing an object only when one of its values might be a date or a file. */
export class RecordReader {
  /** By object, then by lower-case field name. */
  private readonly fieldTypes = new Map<string, Map<string, string>>();

  constructor(private readonly org: Org) {}

  learn(name: string, object: ObjectDescribe | undefined): void {
    this.fieldTypes.set(name, new Map(object?.fields.map((field) => [field.name.toLowerCase(), field.type])));
  }

  /** Call with each page before `dataOf`. */
  async prepare(records: OrgRecord[]): Promise<void> {
    const wanted = new Set<string>();
    const visit = (record: OrgRecord): void => {
      const object = objectOf(record);
      const unknown = object !== undefined && object !== "AggregateResult" && !this.fieldTypes.has(object);
      for (const name in record) {
        const value = record[name];
        if (isObject(value)) visit(value);
        else if (unknown && typeof value === "string" && needsType(value)) wanted.add(object);
      }
    };
    records.forEach(visit);
    if (wanted.size === 0) return;
    const objects = await this.org.describe([...wanted]);
    [...wanted].forEach((name, index) => this.learn(name, objects[index]));
  }

  /** The base64 fields of a record, and of its parents and children, that have content to fetch. */
  filesOf(record: OrgRecord, found: FileField[] = []): FileField[] {
    for (const key in record) {
      const value = record[key];
      if (key === "attributes") continue;
      if (isObject(value)) this.filesOf(value, found);
      else if (typeof value === "string" && FILE_ADDRESS.test(value) && this.typeOf(record, key) === "base64")
        found.push({ record, key, address: value });
    }
    return found;
  }

  private typeOf(record: OrgRecord, key: string): string | undefined {
    return this.fieldTypes.get(objectOf(record) ?? "")?.get(key.toLowerCase());
  }

  /** Salesforce answers in its own spelling; the row has the user's. */
  dataOf(record: OrgRecord, selection: Selection | undefined): Fields {
    const data: Fields = {};
    for (const selected of selection?.names.values() ?? []) {
      const key = keyFor(record, selected.name);
      const value =
        key === undefined ? null : this.cell(record, key, selected.kind === "field" ? undefined : selected);
      if (value !== null && !isGroup(value)) selected.single = true;
      setField(data, selected.name, selected.kind === "children" ? (value ?? []) : value);
    }
    if (selection && !selection.open) return data;
    for (const key of Object.keys(record))
      if (key !== "attributes" && !selection?.names.has(key.toLowerCase()))
        setField(data, key, this.cell(record, key));
    return data;
  }

  private cell(record: OrgRecord, key: string, selection?: Selection): Data {
    const value = record[key];
    if (typeof value === "number") return numberCell(String(value));
    if (typeof value === "boolean") return value;
    if (typeof value === "string") return DATED.test(value) ? this.datedCell(value, record, key) : value;
    if (!isObject(value)) return null;
    if (typeof value.$number === "string") return numberCell(value.$number);
    if (Array.isArray(value.records))
      return value.records.map((child) => this.dataOf(child as OrgRecord, selection));
    return this.dataOf(value, selection);
  }

  /** An alias or an aggregate is in no describe, so there the value's form decides. */
  private datedCell(text: string, record: OrgRecord, key: string): Data {
    const type = this.typeOf(record, key);
    const typed =
      type === undefined ? objectOf(record) !== undefined : type === "date" || type === "datetime";
    if (!typed || Number.isNaN(Date.parse(text))) return text;
    return text.includes("T") ? { $datetime: new Date(text).toISOString() } : { $date: text };
  }
}
