import { deletes } from "../../integration/integration.js";
import type { FieldCell, InboundStep } from "../../integration/mapping.js";
import type { RecordChange, Values } from "../../ledger/change.js";
import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import type { RowError } from "../../problems/error.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import { type FieldValue, sameValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { Write } from "../../salesforce/write.js";
import { showKey } from "../map/lookups.js";
import { valueIn } from "../records/records.js";
import type { Identity } from "./identity.js";

/** In the order of the step's cells. undefined leaves a field alone. */
export type Wanted = (FieldValue | undefined)[];

export type Decision = { error: RowError } | Accepted;

export interface Accepted {
  /** Absent for a record that is still to be created, or that is not there to delete. */
  id?: string;
  /** A create's `after` is filled in from its write once that has succeeded, so that a journal holds it once. */
  change: RecordChange;
  /** Absent when the org already agrees. */
  write?: Write;
  note?: string;
}

/** The record that a row means, as the org has it. */
export interface Found {
  identity: Identity;
  records: OrgRecord[];
  /** This row has been written before, so it updates its record whatever the step's operation. */
  saved: boolean;
}

/** What it takes to make the org hold what a row wants. */
export function decide(step: InboundStep, { identity, records, saved }: Found, wanted: Wanted): Decision {
  const operation = saved ? "update" : step.settings.operation;
  const { name } = step.object;
  const [record] = records;

  if (records.length > 1)
    return refuseKey(
      identity,
      "KEY_AMBIGUOUS",
      (key) =>
        `${records.length} matches: several ${name} records have ${key}. Merge them in Salesforce, or add a field to the key.`,
    );
  if (deletes(step.settings)) return remove(step, identity, record);
  if (record === undefined) {
    if (operation !== "update" && identity.kind !== "id") return create(step, identity, wanted);
    return refuseKey(
      identity,
      "RECORD_NOT_FOUND",
      (key) =>
        `No ${name} has ${key}, so there is nothing to update. Correct the key, or create the record first.`,
    );
  }

  const decision = update(step, wanted, record);
  if (operation !== "insert" || !("error" in decision || decision.write)) return decision;
  return refuseKey(
    identity,
    "ALREADY_EXISTS",
    (key) =>
      `The ${name} with ${key} exists already, with other values. To change it, use operation: upsert.`,
  );
}

/** The fields to which a row gives a value, whether or not the record has it already. */
export function fieldsSet({ cells }: InboundStep, wanted: Wanted): string[] {
  const names: string[] = [];
  for (let at = 0; at < cells.length; at++) {
    const { name } = cells[at] as FieldCell;
    if (wanted[at] !== undefined && name !== "Id") names.push(name);
  }
  return names;
}

function refuseKey(identity: Identity, code: string, message: (key: string) => string): Decision {
  const { fields, values } = identity.kind === "new" ? { fields: [], values: [] } : identity;
  const key = fields.length === 0 ? "this row's key" : showKey(fields, values);
  return { error: { code, message: message(key), field: fields[0]?.name, value: values.join(", ") } };
}

/** The change keeps the keys that the record went by, so that a retry under any of them does not bring it back. */
function remove({ object }: InboundStep, identity: Identity, record: OrgRecord | undefined): Decision {
  const before: Values = {};
  if (record === undefined) {
    if (identity.kind !== "new")
      identity.fields.forEach(({ name }, at) => (before[name] = identity.values[at] ?? null));
    return { change: { action: "absent", before }, note: "There is no such record to delete." };
  }
  for (const field of object.fields)
    if (field.name !== "Id" && field.name in record) before[field.name] = valueIn(record, field);
  const id = record.Id as string;
  return { id, change: { action: "deleted", before }, write: { action: "delete", id, values: {} } };
}

function create({ cells, settings }: InboundStep, identity: Identity, wanted: Wanted): Decision {
  const values: Values = {};
  for (let at = 0; at < cells.length; at++) {
    const { name, field } = cells[at] as FieldCell;
    const value = wanted[at];
    if (value === undefined || name === "Id") continue;
    if (!field.createable && value !== null) {
      const message = `${name} cannot be set while the record is being created. Move it to a second step, with operation: update.`;
      return { error: { code: "FIELD_NOT_WRITABLE", message, field: name } };
    }
    if (!field.createable) continue;
    // A field that cannot be empty takes its default when it is left out, and is refused when it is sent as null.
    if (value !== null || field.nillable) values[name] = value;
    else if (field.type === "boolean") values[name] = false;
  }
  const key = identity.kind === "new" ? undefined : identity.fields.map(({ name }) => name);
  const mustBeNew = settings.operation === "insert" || undefined;
  return { change: { action: "created" }, write: { action: "create", values, key, mustBeNew } };
}

/** Unchanged fields are sent too: a line item whose Quantity came without its price would be repriced. */
function update({ cells }: InboundStep, wanted: Wanted, record: OrgRecord): Decision {
  const id = record.Id as string;
  const values: Values = {};
  const before: Values = {};
  const after: Values = {};
  for (let at = 0; at < cells.length; at++) {
    const { name, field } = cells[at] as FieldCell;
    const value = wanted[at] === null && field.type === "boolean" ? false : wanted[at];
    if (value === undefined) continue;
    const current = valueIn(record, field);
    if (field.updateable) values[name] = value;
    if (isSame(field, value, current) || (!field.updateable && !field.createable)) continue;
    if (!field.updateable) {
      const message = `${name} is set once, when a record is created, and ${id} has ${JSON.stringify(current)}. Correct the row, or delete the record and load it again.`;
      return { error: { code: "CREATE_ONLY_FIELD", message, field: name, value: String(value) } };
    }
    if (value === null && !field.nillable) {
      const message = `${name} is required, so it cannot be cleared. Give it a value, or use NOTHING() to leave it as it is.`;
      return { error: { code: "REQUIRED_FIELD_MISSING", message, field: name } };
    }
    before[name] = current;
    after[name] = value;
  }
  if (Object.keys(after).length === 0) return { id, change: { action: "unchanged" } };
  return { id, change: { action: "updated", before, after }, write: { action: "update", id, values } };
}

function isSame(field: FieldDescribe, ours: FieldValue, theirs: FieldValue): boolean {
  if (ours === UNKNOWN_VALUE || theirs === UNKNOWN_VALUE) return ours === theirs;
  return sameValue(field, ours, theirs);
}
