import { isAuditField } from "../../integration/access.js";
import type { FieldCell, InboundStep } from "../../integration/mapping.js";
import type { Values } from "../../ledger/change.js";
import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import type { RowError } from "../../problems/error.js";
import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";
import { type FieldValue, sameValue } from "../../salesforce/field-value.js";
import { sameContent } from "../../salesforce/file-content.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { valueIn } from "../records/records.js";
import type { Decision, Wanted } from "./compare.js";
import { keptValue } from "./kept-values.js";

/** Salesforce takes some changes of these fields only in a call that sets nothing else. */
const SENT_ALONE = new Map([
  ["Order", "Status"],
  ["Contract", "Status"],
  ["Account", "RecordTypeId"],
]);

/** What it takes to make an existing record hold what a row wants. */
export function update({ cells, object }: InboundStep, wanted: Wanted, record: OrgRecord): Decision {
  const id = record.Id as string;
  const values: Values = {};
  const before: Values = {};
  const after: Values = {};
  for (let at = 0; at < cells.length; at++) {
    const { name, field } = cells[at] as FieldCell;
    const value = wanted[at] === null && field.type === "boolean" ? false : wanted[at];
    if (value === undefined) continue;
    const current = valueIn(record, field);
    if (isSame(field, value, current, record)) {
      if (field.updateable && isSentUnchanged(field, value)) values[name] = value;
      continue;
    }
    if (!field.updateable && (!field.createable || isAuditField(name))) continue;
    if (!field.updateable || !object.updateable) return { error: setOnce(object, field, id, current, value) };
    if (value === null && !field.nillable) {
      const message = `${name} is required, so it cannot be cleared. Give it a value, or use NOTHING() to leave it as it is.`;
      return { error: { code: "REQUIRED_FIELD_MISSING", message, field: name } };
    }
    values[name] = value;
    before[name] = keptValue(field, current);
    after[name] = keptValue(field, value);
  }
  const changed = Object.keys(after);
  if (changed.length === 0) return { id, change: { action: "unchanged" } };
  const goesAlone = changed.length === 1 && SENT_ALONE.get(object.name) === changed[0];
  const write = { action: "update" as const, id, values: goesAlone ? { ...after } : values };
  return { id, change: { action: "updated", before, after }, write };
}

function isSame(field: FieldDescribe, ours: FieldValue, theirs: FieldValue, record: OrgRecord): boolean {
  if (ours === UNKNOWN_VALUE || theirs === UNKNOWN_VALUE) return ours === theirs;
  if (field.type === "base64" && typeof ours === "string" && typeof theirs === "string")
    return sameContent(ours, theirs, record);
  return sameValue(field, ours, theirs);
}

/**
 * Most unchanged fields are sent, because Salesforce works out again what it is not given: a line item whose
 * Quantity came without its price would be repriced. Left out are files, and what the org could refuse although
 * the record has it: an inactive owner, a converted lead, a retired picklist value.
 */
function isSentUnchanged({ type, picklistValues }: FieldDescribe, value: FieldValue): boolean {
  if (type === "reference" || type === "base64") return false;
  if (type !== "picklist" || value === null) return true;
  return picklistValues.some((entry) => entry.value === value && entry.active);
}

function setOnce(
  object: ObjectDescribe,
  field: FieldDescribe,
  id: string,
  current: FieldValue,
  value: FieldValue,
): RowError {
  const { name } = field;
  const has = `${id} has ${JSON.stringify(keptValue(field, current))}`;
  const toLeave = `or mark ${name} write: onCreate to leave it as it is`;
  let message = `${name} is set once, when a record is created, and ${has}. Correct the row, or delete the record and load it again, ${toLeave}.`;
  if (!object.updateable)
    message = `${object.name} records cannot be updated, by the integration user or perhaps by anyone, and ${has} in ${name}. Correct the row, or replace the record, ${toLeave}.`;
  else if (object.name === "ContentVersion" && field.type === "base64")
    message = `The file differs from version ${id}, and a version's content never changes. Load it as a new version, with operation: insert and its ContentDocumentId, ${toLeave}.`;
  return { code: "CREATE_ONLY_FIELD", message, field: name, value: String(keptValue(field, value)) };
}
