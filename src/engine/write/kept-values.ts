import { NOT_KEPT, type Values } from "../../ledger/change.js";
import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import { withoutContent } from "../../salesforce/file-content.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { valueIn } from "../records/records.js";

/** Whether a change holds this field's values. Those of files and encrypted fields are only hinted at. */
export function isKept({ type, encrypted }: FieldDescribe): boolean {
  return type !== "base64" && !encrypted;
}

/** A value as a change may hold it. */
export function keptValue(field: FieldDescribe, value: FieldValue): FieldValue {
  return field.encrypted && value !== null ? NOT_KEPT : withoutContent(field, value);
}

/** All that was read of a record, as a change may hold it. */
export function keptValuesOf(object: ObjectDescribe, record: OrgRecord): Values {
  const values: Values = {};
  for (const field of object.fields)
    if (field.name !== "Id" && field.name in record)
      values[field.name] = keptValue(field, valueIn(record, field));
  return values;
}

/** What a delete has to store of a record that never reaches the Recycle Bin, so that it can be made again. */
export function fieldsToRecreate({ undeletable, fields }: ObjectDescribe): FieldDescribe[] {
  return undeletable === false ? fields.filter(({ createable }) => createable) : [];
}
