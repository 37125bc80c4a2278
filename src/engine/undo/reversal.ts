import type { RecordChange, Values } from "../../ledger/change.js";
import { LONGEST_VALUE, type RowError } from "../../problems/error.js";
import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { Write } from "../../salesforce/write.js";
import type { UndoRow } from "./row.js";

/** A row's change, with its record as the org has it now. Ids are those that the records have by now. */
export interface Standing {
  object: ObjectDescribe;
  fields: Map<string, FieldDescribe>;
  /** The fields by which the undone step knew its records. */
  key: FieldDescribe[];
  force: boolean;
  row: UndoRow;
  id: string;
  change: RecordChange;
  /** Absent if it is not live. */
  record?: OrgRecord;
}

/** What takes a change back. A row can have a write and errors too: some of its fields go back, and others stay. */
export interface Reversal {
  change?: RecordChange;
  write?: Write;
  errors?: RowError[];
  note?: string;
}

export function quoted(value: FieldValue | undefined): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, LONGEST_VALUE));
  return value === null || value === undefined ? "no value" : String(value);
}

/** Such as "2 Contact, 1 Task". */
export function countedByObject(records: { object: string }[]): string {
  const counts = new Map<string, number>();
  for (const { object } of records) counts.set(object, (counts.get(object) ?? 0) + 1);
  return [...counts].map(([object, count]) => `${count} ${object}`).join(", ");
}

/** The values of a key, unless it is the Id or a part of it is not known. */
export function keyIn(key: FieldDescribe[], values: Values = {}): FieldValue[] | undefined {
  const isKnown = key.every(({ name, encrypted }) => !encrypted && (values[name] ?? null) !== null);
  return key.length > 0 && isKnown ? key.map(({ name }) => values[name] ?? null) : undefined;
}
