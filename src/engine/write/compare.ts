import { isRequired } from "../../integration/bind-inbound.js";
import type { InboundStep } from "../../integration/mapping.js";
import type { Change } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";
import { type FieldValue, fromOrg, sameValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { Write } from "../../salesforce/write.js";
import { showKey } from "../map/lookups.js";
import type { Address } from "./address.js";

/** In the order of the step's cells. undefined leaves a field alone. */
export type Wanted = (FieldValue | undefined)[];

export type Decision =
  | { outcome: "failed"; error: RowError }
  | { outcome: "unchanged"; id?: string; note?: string }
  | { outcome: "created" | "updated" | "deleted"; id?: string; write: Write };

/** What it takes to make the org hold what a row wants. `saved` says that this row has been written before. */
export function decide(
  step: InboundStep,
  address: Address,
  wanted: Wanted,
  records: OrgRecord[],
  saved: boolean,
): Decision {
  const operation = saved ? "update" : step.step.operation;
  const [record] = records;
  const fail = (code: string, message: (key: string) => string): Decision => ({
    outcome: "failed",
    error: {
      code,
      message: message(showKey(address.fields, address.values)),
      field: address.fields[0]?.name,
      value: address.values.join(", "),
    },
  });

  if (records.length > 1)
    return fail(
      "KEY_AMBIGUOUS",
      (key) =>
        `${records.length} matches: several ${step.object.name} records have ${key}. Merge them in Salesforce, or add a field to the key.`,
    );
  if (record === undefined) {
    if (operation === "delete") return { outcome: "unchanged", note: "There is no such record to delete." };
    if (operation !== "update" && !(address.search && address.fields[0]?.name === "Id"))
      return create(step, address, wanted);
    return fail(
      "RECORD_NOT_FOUND",
      (key) =>
        `No ${step.object.name} has ${key}, so there is nothing to update. Correct the key, or create the record first.`,
    );
  }

  const id = record.Id as string;
  if (operation === "delete") return { outcome: "deleted", id, write: { action: "delete", id, values: {} } };
  const decision = update(step, wanted, record);
  if (operation !== "insert" || decision.outcome === "unchanged") return decision;
  return fail(
    "ALREADY_EXISTS",
    (key) =>
      `The ${step.object.name} with ${key} exists already, with other values. To change it, use operation: upsert.`,
  );
}

function create({ cells }: InboundStep, { key }: Address, wanted: Wanted): Decision {
  const values: Write["values"] = {};
  cells.forEach(({ name, field }, at) => {
    const value = wanted[at];
    // A field that cannot be empty takes its default when it is left out, and is refused when it is sent as null.
    if (value !== undefined && field.createable && (value !== null || field.nillable)) values[name] = value;
    else if (value === null && field.createable && field.type === "boolean") values[name] = false;
  });
  const late = cells.find(
    ({ field }, at) => !field.createable && field.name !== "Id" && (wanted[at] ?? null) !== null,
  );
  if (late === undefined) return { outcome: "created", write: { action: "create", values, key } };
  const message = `${late.name} cannot be set while the record is being created. Move it to a second step, with operation: update.`;
  return { outcome: "failed", error: { code: "FIELD_NOT_WRITABLE", message, field: late.name } };
}

/** Unchanged fields are sent too: a line item whose Quantity came without its price would be repriced. */
function update({ cells }: InboundStep, wanted: Wanted, record: OrgRecord): Decision {
  const id = record.Id as string;
  const values: Write["values"] = {};
  let changed = false;
  for (let at = 0; at < cells.length; at++) {
    const { name, field } = cells[at] as (typeof cells)[number];
    const value = wanted[at] === null && field.type === "boolean" ? false : wanted[at];
    if (value === undefined) continue;
    const current = fromOrg(field, record[name] ?? null);
    const same = sameValue(field, value, current);
    if (field.updateable) values[name] = value;
    if (same) continue;
    if (!field.updateable) {
      if (!field.createable) continue;
      const message = `${name} is set once, when a record is created, and ${id} has ${JSON.stringify(current)}. Correct the row, or delete the record and load it again.`;
      return {
        outcome: "failed",
        error: { code: "CREATE_ONLY_FIELD", message, field: name, value: String(value) },
      };
    }
    if (value === null && !field.nillable) {
      const message = `${name} is required, so it cannot be cleared. Give it a value, or use NOTHING() to leave it as it is.`;
      return { outcome: "failed", error: { code: "REQUIRED_FIELD_MISSING", message, field: name } };
    }
    changed = true;
  }
  return changed
    ? { outcome: "updated", id, write: { action: "update", id, values } }
    : { outcome: "unchanged", id };
}

/** For a dry run: the fields that a write would change. */
export function changesOf(
  { cells }: InboundStep,
  { values }: Write,
  record: OrgRecord | undefined,
): Change[] {
  return cells.flatMap(({ name, field }): Change[] => {
    const to = values[name];
    if (to === undefined) return [];
    if (record === undefined) return to === null ? [] : [{ field: name, to }];
    const from = fromOrg(field, record[name] ?? null);
    return sameValue(field, to, from) ? [] : [{ field: name, from, to }];
  });
}

/** For a dry run. A real run leaves this to the org, where a trigger or flow may fill the field in. */
export function missingRequired(
  { object }: InboundStep,
  { action, values }: Write,
  unforeseen: string[],
): RowError | undefined {
  const field = object.fields.find(
    (candidate) =>
      isRequired(candidate) && values[candidate.name] === undefined && !unforeseen.includes(candidate.name),
  );
  if (action !== "create" || field === undefined) return undefined;
  return {
    code: "REQUIRED_FIELD_MISSING",
    field: field.name,
    message: `A new ${object.name} needs ${field.name}. Give it a value, unless the org fills it in.`,
  };
}
