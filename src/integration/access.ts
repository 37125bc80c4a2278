import type { ObjectDescribe } from "../salesforce/describe.js";
import { deletes, type Step } from "./integration.js";
import type { FieldCell } from "./mapping.js";
import type { Fault } from "./mistake.js";

/** Why the step's operation is impossible on this object. An upsert needs only to create: rows that differ then fail. */
export function objectProblem(step: Step, object: ObjectDescribe): string | undefined {
  const { name, createable, updateable, deletable } = object;
  const { operation } = step;
  const allowed = {
    upsert: createable,
    insert: createable,
    update: updateable,
    delete: deletable,
    hardDelete: deletable,
  };
  if (allowed[operation]) return undefined;
  if (name.endsWith("__mdt"))
    return `${name} is a custom metadata type. Its records are deployed as metadata, with the sf CLI or in Setup, and no permission lets the data API write them.`;
  if (deletes(step) && name === "User")
    return "Salesforce never deletes a User. Use operation: update, with IsActive: { value: false }.";
  if (deletes(step) && name === "ContentVersion")
    return "Salesforce never deletes one version of a file. Delete its ContentDocument.";
  if (operation === "update" && createable)
    return `${name} records can be created but not updated: either Salesforce allows that to no one, or the integration user lacks Edit. operation: upsert creates those that are missing.`;
  if (operation === "upsert" && updateable)
    return `The integration user may not create ${name} records. Grant that, or use operation: update.`;
  return `The integration user may not ${operation} ${name} records. Grant that, unless Salesforce keeps the object read-only for everyone.`;
}

/** Why the step cannot write this field, if it cannot. */
export function fieldProblem(step: Step, cell: FieldCell, key: FieldCell[]): Fault | undefined {
  const { name, type, createable, updateable } = cell.field;
  const { operation } = step;
  const isKey = key.includes(cell);
  if (name === "Id") {
    if (key.length === 0 || (key.length === 1 && isKey)) return undefined;
    return {
      code: "KEY_CONFLICT",
      message:
        "Id is mapped, but the key is another field, and the two could name different records. Remove Id, or write key: Id.",
    };
  }
  if (isKey && cell.write !== "always")
    return {
      code: "SETTING_INVALID",
      message: `${name} is part of the key, so write: ${cell.write} means nothing. Remove it.`,
    };
  if (cell.write === "onCreate" && operation === "update")
    return {
      code: "SETTING_INVALID",
      message: `${name} has write: onCreate, and this step creates nothing. Remove the field, or use ifBlank.`,
    };
  // A read-only checkbox, such as a Lead's IsConverted, can narrow a key without being written.
  if (deletes(step) || (isKey && (operation === "update" || (type === "boolean" && key.length > 1))))
    return undefined;
  if (operation === "update" ? updateable : createable) return undefined;
  if (operation === "upsert" && updateable && !isKey && cell.write !== "onCreate") return undefined;

  if (createable)
    return {
      code: "FIELD_NOT_WRITABLE",
      message: `${name} can be set only when a record is created. Remove it from the step.`,
    };
  if (updateable)
    return {
      code: "FIELD_NOT_WRITABLE",
      message: `${name} cannot be set when a record is created. Move it to a second step, with operation: update.`,
    };
  const remedy = isAuditField(name)
    ? 'grant "Set Audit Fields upon Record Creation"'
    : "grant access to it, unless Salesforce calculates it";
  return {
    code: "FIELD_NOT_WRITABLE",
    message: `${name} is read-only for the integration user. Remove it from the step, or ${remedy}.`,
  };
}

const AUDIT_FIELDS = new Set(["CreatedDate", "CreatedById", "LastModifiedDate", "LastModifiedById"]);

/** These can be set when a record is created. From then on they are the org's. */
export function isAuditField(name: string): boolean {
  return AUDIT_FIELDS.has(name);
}
