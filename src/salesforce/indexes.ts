import { holdsId, type FieldDescribe } from "./describe.js";

const INDEXED_EVERYWHERE = ["Name", "CreatedDate", "SystemModstamp", "Division"];
const INDEXED_EMAIL = /^(contact|lead)$/i;

/**
 * True if no part of a key has an index, so that each lookup reads the whole object. Describe does not show
 * an index that Salesforce Support has added, so this is grounds for a warning only.
 */
export function keyHasNoIndex(object: string, keyFields: FieldDescribe[]): boolean {
  return !keyFields.some((field) => isIndexed(object, field));
}

function isIndexed(object: string, field: FieldDescribe): boolean {
  if (holdsId(field) || field.externalId || field.unique || field.idLookup) return true;
  return INDEXED_EVERYWHERE.includes(field.name) || (field.name === "Email" && INDEXED_EMAIL.test(object));
}
