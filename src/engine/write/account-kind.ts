import type { FieldCell, InboundStep } from "../../integration/mapping.js";
import type { RowError } from "../../problems/error.js";
import { sameValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { valueIn } from "../records/records.js";
import type { Wanted } from "./compare.js";

const OF_A_PERSON = /^(?:Salutation|FirstName|MiddleName|LastName|Suffix|Person[A-Za-z]+|\w+__pc)$/;

/** What tells the two kinds apart. A record that is not yet in the org has only its LastName to go by. */
export const KIND_FIELDS = ["IsPersonAccount", "LastName"];

/**
 * Salesforce refuses Name on a person account, and a person's fields on a business account, even as blanks.
 * They are left out, so that one mapping serves both. A new account is a person's if it has a LastName.
 */
export function forAccountKind(
  { cells }: InboundStep,
  wanted: Wanted,
  record?: OrgRecord,
): Wanted | RowError {
  const givesLastName = cells.some(({ name }, at) => name === "LastName" && typeof wanted[at] === "string");
  const isPerson = record === undefined ? givesLastName : isPersonAccount(record);
  const kept = [...wanted];
  for (const [at, cell] of cells.entries()) {
    const value = wanted[at];
    const isForeign = isPerson ? cell.name === "Name" : OF_A_PERSON.test(cell.name);
    if (!isForeign) continue;
    kept[at] = undefined;
    if (typeof value !== "string" && value !== true) continue;
    if (!isPerson) return misplaced(cell, value, record);
    // The parts make the Name. Without them, another Name would be lost in silence.
    if (record !== undefined && !givesLastName && !sameValue(cell.field, value, valueIn(record, cell.field)))
      return misplaced(cell, value, record);
  }
  return kept;
}

function isPersonAccount({ IsPersonAccount, LastName }: OrgRecord): boolean {
  return typeof IsPersonAccount === "boolean" ? IsPersonAccount : typeof LastName === "string";
}

function misplaced({ name }: FieldCell, value: string | boolean, record?: OrgRecord): RowError {
  let message = `${name} belongs to person accounts, and a row with no LastName makes a business account. Give it a LastName, or leave ${name} blank.`;
  if (name === "Name")
    message = "This is a person account, whose Name is made of its parts. Give FirstName and LastName.";
  else if (record !== undefined)
    message = `${name} belongs to person accounts, and this is a business account. Leave it blank, or first change RecordTypeId in a step that sets nothing else.`;
  return { code: "WRONG_KIND_OF_ACCOUNT", message, field: name, value: String(value) };
}
