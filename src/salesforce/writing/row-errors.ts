import { LONGEST_VALUE, type RowError } from "../../problems/error.js";
import type { ApiError } from "../connection/failures.js";
import { fieldNamed, type ObjectDescribe } from "../describe.js";
import { withoutContent } from "../file-content.js";
import type { Write } from "../write.js";
import { isOverload, passingError } from "./passing-errors.js";

const AUTOMATION = "A trigger or flow in the org refused the record: correct the row, or ask its owner.";
const NO_TARGET = "Check that the record it refers to exists, and that the integration user can see it.";

const OPEN_LEADS_ONLY = "To match open leads only, map IsConverted: { value: false } and add it to the key.";

const REMEDIES: Record<string, string> = {
  CANNOT_EXECUTE_FLOW_TRIGGER: AUTOMATION,
  CANNOT_INSERT_UPDATE_ACTIVATE_ENTITY: AUTOMATION,
  CANNOT_UPDATE_CONVERTED_LEAD:
    "The lead has been converted: update the contact or account that it became. " + OPEN_LEADS_ONLY,
  DELETE_FAILED: "Delete or move the records that depend on it first.",
  DUPLICATE_EXTERNAL_ID: "Several records in the org have this key. Merge them, or make their keys differ.",
  DUPLICATE_VALUE: "Another record has this value in a unique field. Correct one of the two.",
  DUPLICATES_DETECTED:
    "A duplicate rule matched another record. Merge the two, or let the step pass alert rules with its duplicateRules setting.",
  ENTITY_IS_DELETED: "The record, or one that it refers to, was deleted. Restore it, or run again.",
  ENTITY_IS_LOCKED:
    "An approval process has locked the record. Retry the row once it is approved or rejected.",
  FIELD_CUSTOM_VALIDATION_EXCEPTION: "This is a validation rule in the org: change the row to meet it.",
  FIELD_FILTER_VALIDATION_EXCEPTION: "Refer to a record that meets the field's lookup filter.",
  FIELD_INTEGRITY_EXCEPTION:
    "Check the value against the record's other fields and the records it refers to.",
  INACTIVE_OWNER_OR_USER: "Choose an active user.",
  INSUFFICIENT_ACCESS_ON_CROSS_REFERENCE_ENTITY: NO_TARGET,
  INSUFFICIENT_ACCESS_OR_READONLY: "Give the integration user the right to change this record.",
  INVALID_CROSS_REFERENCE_KEY: NO_TARGET,
  INVALID_EMAIL_ADDRESS: "Correct the address, or leave it blank.",
  INVALID_FIELD: "Check the value, and that the field exists and the integration user may edit it.",
  INVALID_FIELD_FOR_INSERT_UPDATE: "Remove the field from the mapping, or let the integration user edit it.",
  INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST:
    "Use a value that is active for the record's record type and controlling field, or add this one in Setup.",
  JSON_PARSER_ERROR:
    "The value does not fit the field's type. If the field was changed during the run, run again.",
  MALFORMED_ID: "Give the Id of a record of the right object, for example with VLOOKUP.",
  MIXED_DML_OPERATION:
    "Automation in the org changes users and other records in one transaction: ask its owner.",
  NUMBER_OUTSIDE_VALID_RANGE: "Correct the number, or widen the field in Setup.",
  REQUIRED_FIELD_MISSING: "Map the field, and give this row a value for it.",
  STANDARD_PRICE_NOT_DEFINED: "Load the product's standard price first: name that step under after.",
  STORAGE_LIMIT_EXCEEDED: "Free some data storage in the org, then retry the failed rows.",
  STRING_TOO_LONG: "Shorten the text, for example with LEFT, or lengthen the field in Setup.",
  UNDELETE_FAILED:
    "If its parent is deleted, restore that first. If the bin was emptied, load the record again.",
};

const TOO_HEAVY =
  "The org's triggers or flows pass one of Salesforce's limits on this record. The row is not at fault: ask their owner.";
const TOO_HEAVY_FOR_BULK =
  "A hard delete goes by Bulk job, 200 records at a time, and the org's triggers or flows cannot bear that. The row " +
  "is not at fault: use operation: delete, which sends smaller requests.";
const NEW_VERSION =
  "Load a changed file as a new version, with operation: insert, or mark VersionData write: onCreate to leave it as it is.";
const NOT_ON_PERSON =
  "On a person account, give FirstName and LastName and no Name. On a business account, give Name and no " +
  "person fields. A change between the two kinds must be the only change to the record.";
const SEVERAL_LEADS =
  "Several leads have this key, and converted ones count too, although they cannot be merged. " +
  OPEN_LEADS_ONLY;
const CUSTOM_METADATA =
  "Custom metadata is part of the org's setup, and no permission lets a data load write it. Deploy it with the " +
  "Metadata API, for example with sf cmdt generate records, or keep the data in a custom object.";
const CANNOT_WRITE_TYPE = [
  "CANNOT_INSERT_UPDATE_ACTIVATE_ENTITY",
  "INVALID_TYPE_FOR_OPERATION",
  "INVALID_TYPE",
];
/** The fields that only one kind of account has. */
const OF_ONE_KIND =
  /^(?:Name|Salutation|FirstName|MiddleName|LastName|Suffix|Person\w+|\w+__pc|RecordTypeId)$/;

export function rowError(errors: ApiError[], write: Write, object: ObjectDescribe): RowError {
  const clash =
    write.mustBeNew && write.key?.find((name) => errors.some((error) => isDuplicateOf(name, error)));
  if (clash) return withValue(ALREADY_EXISTS, clash, write, object);
  const code = errors[0]?.code ?? "UNKNOWN_EXCEPTION";
  const error = { code, message: `${sentences(errors)} ${remedyFor(code, errors, write, object)}` };
  const field = errors.flatMap(({ fields }) => fields)[0];
  return field === undefined ? error : withValue(error, field, write, object);
}

function remedyFor(code: string, errors: ApiError[], write: Write, object: ObjectDescribe): string {
  if (isOverload(errors)) return write.action === "hardDelete" ? TOO_HEAVY_FOR_BULK : TOO_HEAVY;
  const passing = passingError(errors);
  if (passing?.remedy !== undefined) return passing.remedy;
  if (object.name.endsWith("__mdt") && CANNOT_WRITE_TYPE.includes(code)) return CUSTOM_METADATA;
  if (object.name === "Lead" && code === "DUPLICATE_EXTERNAL_ID") return SEVERAL_LEADS;
  if (write.action === "update" && errors.some(({ fields }) => fields.includes("VersionData")))
    return NEW_VERSION;
  if (errors.some((error) => isWrongKindOfAccount(error, object))) return NOT_ON_PERSON;
  return REMEDIES[code] ?? "Correct the cause, then retry the row.";
}

/** Salesforce words this as a missing permission, but describe has shown that the user may write the field. */
function isWrongKindOfAccount({ code, fields, message }: ApiError, object: ObjectDescribe): boolean {
  if (code !== "INVALID_FIELD_FOR_INSERT_UPDATE" || object.name !== "Account") return false;
  if (!fieldNamed(object, "IsPersonAccount")) return false;
  return fields.some((name) => OF_ONE_KIND.test(name)) || /person.?account/i.test(message);
}

/** Salesforce names the unique field in the message, and usually not in `fields`. */
function isDuplicateOf(field: string, { code, fields, message }: ApiError): boolean {
  return code === "DUPLICATE_VALUE" && [...fields, ...message.split(/\W+/)].includes(field);
}

function sentences(errors: ApiError[]): string {
  const said = errors.map(({ message }) => (/[.!?]$/.test(message) ? message : `${message}.`));
  return said.join(" ") || "Salesforce gave no reason.";
}

function withValue(error: RowError, field: string, { values }: Write, object: ObjectDescribe): RowError {
  const described = fieldNamed(object, field);
  if (described === undefined || !Object.hasOwn(values, field)) return { ...error, field };
  const value = withoutContent(described, values[field] ?? null);
  return { ...error, field, ...(value !== null && { value: String(value).slice(0, LONGEST_VALUE) }) };
}

export function notTried(samples: number, errors: ApiError[]): RowError {
  return {
    code: "NOT_TRIED",
    message:
      `Salesforce refused this row's request, and each of ${samples} rows like it sent alone: ${sentences(errors)} ` +
      "To save API calls this row was not tried alone, so it may be good. A retry of the run tries every row.",
  };
}

export function hardDeleteRefused(errors: ApiError[]): RowError {
  return {
    code: "HARD_DELETE_REFUSED",
    message:
      `Salesforce did not carry out the Bulk job that a hard delete needs: ${sentences(errors)} ` +
      "Check that the integration user has the permission Bulk API Hard Delete, or use operation: delete.",
  };
}

const ALREADY_EXISTS: RowError = {
  code: "ALREADY_EXISTS",
  message:
    "Another writer created a record with this key during the run, and it was left as it is. " +
    "To update such records, use operation: upsert.",
};

export const ANSWER_LOST: RowError = {
  code: "ANSWER_LOST",
  message:
    "Salesforce's answer to this insert was lost, so the record may or may not exist. It was not sent again: " +
    "look for it in the org before loading the row again. With a key on the step, Loadstone settles this itself.",
};

export const FOUND_TWICE: RowError = {
  code: "ANSWER_LOST",
  message:
    "Salesforce's answer to this insert was lost, and several records now have its key. " +
    "Merge them in the org, then load the row again.",
};

export const FOUND_DIFFERENT: RowError = {
  code: "ANSWER_LOST",
  message:
    "Salesforce's answer to this insert was lost. A record now has its key but other values, so either a " +
    "trigger changed them or another writer created it. Check the record in the org.",
};
