import type { FieldValue } from "../../salesforce/field-value.js";
import type { LookupKey } from "./lookups.js";

export function showKey(fields: { name: string }[], values: FieldValue[]): string {
  return fields.map(({ name }, at) => `${name} = ${JSON.stringify(values[at])}`).join(" and ");
}

/** What a lookup asked for, as in: the Account with Number__c = "7". */
export function showSought({ index, values }: LookupKey): string {
  const key = index.ref ? `ref ${JSON.stringify(values[0])}` : showKey(index.keyFields, values);
  return `the ${index.object.name} with ${key}`;
}

/** It ends in advice, with no full stop, so that more can follow. */
export function showMiss({ index, values, possible }: LookupKey): string {
  const key = showKey(index.keyFields, values);
  if (index.ref !== undefined)
    return `No record loaded by step ${index.ref.name} has the ref ${JSON.stringify(values[0])}. Add that row or correct the value`;
  if (index.table !== undefined)
    return `No row of the table ${index.table.name} has ${key}. Add it to ${index.table.file.file} or correct the value`;
  const advice = possible
    ? "Load that record first or correct the value"
    : "No record could: the value is not of that field's type. Correct it";
  return `No ${index.object.name} has ${key}. ${advice}`;
}

export function showAmbiguity({ index, values }: LookupKey, count: number): string {
  const key = showKey(index.keyFields, values);
  if (index.ref !== undefined)
    return `Several rows of step ${index.ref.name} have the ref ${JSON.stringify(values[0])}, and became different records. Give each its own.`;
  if (index.table !== undefined)
    return `${count} matches: several rows of the table ${index.table.name} have ${key}. Add another key pair to the VLOOKUP, or remove the doubles from ${index.table.file.file}.`;
  const usual = `${count} matches: several ${index.object.name} records have ${key}. Add another key pair to the VLOOKUP, or merge the duplicates in Salesforce.`;
  if (index.object.name !== "Lead" || index.keyFields.some(({ name }) => name === "IsConverted"))
    return usual;
  return `${usual} Converted leads count too, and cannot be merged: the pair IsConverted, false leaves them out.`;
}
