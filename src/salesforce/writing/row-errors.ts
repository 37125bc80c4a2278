import type { RowError } from "../../problems/error.js";
import type { ApiError } from "../connection/failures.js";
import type { Write } from "../write.js";

const AUTOMATION = "A trigger or flow in the org refused the record: correct the row, or ask its owner.";
const NO_TARGET = "Check that the record it refers to exists, and that the integration user can see it.";

const REMEDIES: Record<string, string> = {
  CANNOT_EXECUTE_FLOW_TRIGGER: AUTOMATION,
  CANNOT_INSERT_UPDATE_ACTIVATE_ENTITY: AUTOMATION,
  DELETE_FAILED: "Delete or move the records that depend on it first.",
  DUPLICATE_EXTERNAL_ID: "Several records in the org have this key. Merge them, or make their keys differ.",
  DUPLICATE_VALUE: "Another record has this value in a unique field. Correct one of the two.",
  DUPLICATES_DETECTED:
    "A duplicate rule matched another record. Merge the two, or let the step pass alert rules with its duplicateRules setting.",
  ENTITY_IS_DELETED: "The record, or one that it refers to, was deleted. Restore it, or run again.",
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
};

const LOCK = /UNABLE_TO_LOCK_ROW|unable to obtain exclusive access|Record Currently Unavailable/i;
const STILL_LOCKED = "The record stayed locked by other work in the org. Retry the failed rows later.";

/** Flows and triggers wrap a lock error in one of their own, so it may show only in the message. */
export function isLock(error: ApiError): boolean {
  return error.code === "UNABLE_TO_LOCK_ROW" || LOCK.test(error.message);
}

export function rowError(errors: ApiError[], write: Write): RowError {
  const code = errors[0]?.code ?? "UNKNOWN_EXCEPTION";
  const field = errors.flatMap((error) => error.fields)[0];
  const said = errors.map(({ message }) => (/[.!?]$/.test(message) ? message : `${message}.`)).join(" ");
  const remedy = errors.some(isLock)
    ? STILL_LOCKED
    : (REMEDIES[code] ?? "Correct the cause, then retry the row.");
  const error: RowError = { code, message: `${said || "Salesforce gave no reason."} ${remedy}` };
  if (field === undefined) return error;
  const value = Object.hasOwn(write.values, field) ? write.values[field] : null;
  return { ...error, field, ...(value !== null && { value: String(value) }) };
}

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
