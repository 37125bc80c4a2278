import { deletes } from "../../integration/integration.js";
import type { FieldCell, InboundStep } from "../../integration/mapping.js";
import type { RecordChange, Values } from "../../ledger/change.js";
import type { RowError } from "../../problems/error.js";
import { fieldNamed } from "../../salesforce/describe.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import { fingerprintField } from "../../salesforce/file-content.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { Write } from "../../salesforce/write.js";
import { showKey } from "../map/lookup-wording.js";
import { forAccountKind, KIND_FIELDS } from "./account-kind.js";
import type { Identity } from "./identity.js";
import { isKept, keptValue, keptValuesOf } from "./kept-values.js";
import { update } from "./update.js";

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

/** What has to be read of a record to decide about these cells. */
export function fieldsToRead(step: InboundStep, cells: FieldCell[]): string[] {
  const { object } = step;
  const more = [
    cells.some(({ field }) => field.type === "base64") ? fingerprintField(object) : undefined,
    object.name === "Lead" ? "IsConverted" : undefined,
    ...(step.hasPersonAccounts ? KIND_FIELDS : []),
  ];
  const visible = more.flatMap((name) => fieldNamed(object, name ?? "")?.name ?? []);
  return [...cells.map(({ name }) => name), ...visible];
}

/** What it takes to make the org hold what a row wants. */
export function decide(step: InboundStep, { identity, records, saved }: Found, given: Wanted): Decision {
  const operation = saved ? "update" : step.settings.operation;
  const { name } = step.object;
  const [record] = records;

  if (records.length > 1)
    return refuseKey(
      identity,
      "KEY_AMBIGUOUS",
      (key) => `${records.length} matches: several ${name} records have ${key}. ${ambiguityRemedy(records)}`,
    );
  if (deletes(step.settings)) return remove(step, identity, record);
  if (record === undefined && (operation === "update" || identity.kind === "id"))
    return refuseKey(
      identity,
      "RECORD_NOT_FOUND",
      (key) =>
        `No ${name} has ${key}, so there is nothing to update. Correct the key, or create the record first.`,
    );

  const wanted = step.hasPersonAccounts ? forAccountKind(step, given, record) : given;
  if (!Array.isArray(wanted)) return { error: wanted };
  if (record === undefined) return create(step, identity, wanted);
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

function ambiguityRemedy(records: OrgRecord[]): string {
  if (!records.some(({ IsConverted }) => IsConverted === true))
    return "Merge them in Salesforce, or add a field to the key.";
  return "Converted leads count too. To match open leads only, map IsConverted: { value: false } and add it to the key.";
}

function refuseKey(identity: Identity, code: string, message: (key: string) => string): Decision {
  const { fields, values } = identity.kind === "new" ? { fields: [], values: [] } : identity;
  const key = fields.length === 0 ? "this row's key" : showKey(fields, values);
  return { error: { code, message: message(key), field: fields[0]?.name, value: values.join(", ") } };
}

/** The change keeps the keys that the record went by, so that a retry under any of them does not bring it back. */
function remove(
  { object, settings }: InboundStep,
  identity: Identity,
  record: OrgRecord | undefined,
): Decision {
  if (record === undefined) {
    const before: Values = {};
    if (identity.kind !== "new")
      identity.fields.forEach(
        (field, at) => (before[field.name] = keptValue(field, identity.values[at] ?? null)),
      );
    return { change: { action: "absent", before }, note: "There is no such record to delete." };
  }
  const before = keptValuesOf(object, record);
  const id = record.Id as string;
  const action = settings.operation === "hardDelete" ? "hardDelete" : "delete";
  return { id, change: { action: "deleted", before }, write: { action, id, values: {} } };
}

function create({ cells, settings }: InboundStep, identity: Identity, wanted: Wanted): Decision {
  const values: Values = {};
  let keepsAll = true;
  for (let at = 0; at < cells.length; at++) {
    const { name, field, matchesBlank } = cells[at] as FieldCell;
    // A default in a blank part of the key would hide the record from the next run.
    const value = matchesBlank ? (wanted[at] ?? null) : wanted[at];
    if (value === undefined || name === "Id") continue;
    keepsAll &&= isKept(field);
    if (!field.createable && value !== null && value !== false) {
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
  const change: RecordChange = { action: "created" };
  if (!keepsAll) change.after = asKept(cells, values);
  return { change, write: { action: "create", values, key, mustBeNew } };
}

function asKept(cells: FieldCell[], values: Values): Values {
  const sent = cells.filter(({ name }) => name in values);
  return Object.fromEntries(sent.map(({ name, field }) => [name, keptValue(field, values[name] ?? null)]));
}
