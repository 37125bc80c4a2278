import type { FieldCell, InboundStep } from "../../integration/mapping.js";
import type { Values } from "../../ledger/change.js";
import type { RowError } from "../../problems/error.js";
import { sameValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { valueIn } from "../records/records.js";
import type { Wanted } from "./compare.js";
import { byName, isProtected } from "./write-rules.js";

const OF_A_BUSINESS = /^(?:Name|ParentId)$/;
const OF_A_PERSON = /^(?:Salutation|FirstName|MiddleName|LastName|Suffix|Person[A-Za-z]+|\w+__pc)$/;

/** What tells the two kinds apart. A record that is not yet in the org has only its LastName to go by. */
export const KIND_FIELDS = ["IsPersonAccount", "LastName"];

const NAME_PARTS = ["FirstName", "MiddleName", "LastName", "Suffix"];

/**
 * Salesforce refuses Name and ParentId on a person account, and a person's fields on a business account, even as
 * blanks. They are left out, so that one mapping serves both. A new account is a person's if it has a LastName.
 */
export function forAccountKind(step: InboundStep, wanted: Wanted, record?: OrgRecord): Wanted | RowError {
  const given = byName(step, wanted);
  const isPerson = record === undefined ? typeof given.LastName === "string" : isPersonAccount(record);
  const kept = [...wanted];
  for (const [at, cell] of step.cells.entries()) {
    if (!(isPerson ? OF_A_BUSINESS : OF_A_PERSON).test(cell.name)) continue;
    kept[at] = undefined;
    const value = wanted[at];
    if (typeof value !== "string" && value !== true) continue;
    let message: string | undefined;
    if (!isPerson) message = notOnBusiness(cell, record);
    else if (cell.name === "ParentId")
      message = "A person account cannot have a parent. Leave ParentId blank.";
    else if (record === undefined) message = doubtAboutNewName(step, cell, given);
    else if (wouldLoseName(step, cell, given, record))
      message = "This is a person account, whose Name is made of its parts. Give FirstName and LastName.";
    if (message !== undefined)
      return { code: "WRONG_KIND_OF_ACCOUNT", message, field: cell.name, value: String(value) };
  }
  return kept;
}

/** The org makes a person's Name of its parts, so the row's own Name is dropped. That has to do no harm. */
function doubtAboutNewName({ key }: InboundStep, name: FieldCell, given: Values): string | undefined {
  const composed = NAME_PARTS.flatMap((part) => given[part] ?? []).join(" ");
  const lowerName = String(given.Name).toLowerCase();
  if (key.includes(name) && composed.toLowerCase() !== lowerName)
    return `This person account would be named "${composed}", so the next run would not find it by this Name, and would create it again. Use another key, such as an external Id.`;
  const isSameParty = lowerName.includes(String(given.LastName).toLowerCase());
  if (isSameParty || typeof given.RecordTypeId === "string") return undefined;
  return `A row with a LastName makes a person account, which would be named "${composed}" and lose this Name. For a business, leave the person's fields blank. For a person, leave Name blank or map RecordTypeId.`;
}

/** A LastName that a `write` rule holds back keeps the Name as it is, on purpose. */
function wouldLoseName({ cells }: InboundStep, name: FieldCell, given: Values, record: OrgRecord): boolean {
  if (typeof given.LastName === "string") return false;
  if (cells.some((cell) => cell.name === "LastName" && isProtected(cell, record))) return false;
  return !sameValue(name.field, given.Name ?? null, valueIn(record, name.field));
}

function isPersonAccount({ IsPersonAccount, LastName }: OrgRecord): boolean {
  return typeof IsPersonAccount === "boolean" ? IsPersonAccount : typeof LastName === "string";
}

function notOnBusiness({ name }: FieldCell, record?: OrgRecord): string {
  if (record === undefined)
    return `${name} belongs to person accounts, and a row with no LastName makes a business account. Give it a LastName, or leave ${name} blank.`;
  return `${name} belongs to person accounts, and this is a business account. Leave it blank, or first change RecordTypeId in a step that sets nothing else.`;
}
