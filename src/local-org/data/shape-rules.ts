import type { Field, PicklistValue } from "../schema/field.js";
import type { Change, Rule, SaveContext } from "./change.js";
import type { Table } from "./table.js";
import { refuse } from "./values.js";

const INTEGRITY = "FIELD_INTEGRITY_EXCEPTION";

/** The rules that follow from which fields an object has, whatever the object. */
export function shapeRules(table: Table): Rule[] {
  const rules: Rule[] = [];
  if (table.field("CreatedDate")?.createable) rules.push(auditDates);
  if (table.field("RecordTypeId") && table.object.recordTypes.some((type) => type.default))
    rules.push(defaultRecordType);
  for (const field of table.object.fields) {
    const prefix = /^(\w*)CountryCode$/.exec(field.name)?.[1];
    const parts = ["Country", "State", "StateCode"].map((part) => table.field(`${prefix}${part}`));
    if (prefix !== undefined && parts.every(Boolean)) rules.push(stateAndCountry(prefix));
    if (field.type === "location") rules.push(location(table, field));
    const controller = field.controllerName === null ? undefined : table.field(field.controllerName);
    if (controller && field.restrictedPicklist) rules.push(dependentPicklist(field, controller));
  }
  return rules;
}

function auditDates(change: Change, { direct }: SaveContext): void {
  if (direct || !change.isNew || change.get("CreatedDate")! <= change.get("LastModifiedDate")!) return;
  throw refuse(change.field("LastModifiedDate"), INTEGRITY, "cannot be before the Created Date");
}

function defaultRecordType(change: Change): void {
  if (!change.isNew || change.get("RecordTypeId") !== null) return;
  // An account with a last name is a person, and gets its type from that rule.
  if (
    change.table.column("IsPersonAccount") &&
    change.table.object.name === "Account" &&
    change.get("LastName")
  )
    return;
  const { name, recordTypes } = change.table.object;
  const handles = change.store.where("RecordType", "SobjectType", name);
  change.set("RecordTypeId", handles[recordTypes.findIndex((type) => type.default)]!);
}

function location(table: Table, compound: Field): Rule {
  const parts = table.object.fields.filter((field) => field.compoundFieldName === compound.name);
  return (change) => {
    const blank = parts.filter((field) => change.value(field) === null);
    if (blank.length === 1)
      throw refuse(blank[0]!, INTEGRITY, "give both latitude and longitude, or neither");
    for (const field of parts) {
      const limit = field.name.endsWith("Latitude__s") ? 90 : 180;
      if (Math.abs(Number(change.value(field))) <= limit) continue;
      throw refuse(field, "NUMBER_OUTSIDE_VALID_RANGE", `must be between -${limit} and ${limit}`);
    }
  };
}

function allows({ validFor }: PicklistValue, controlling: string): boolean {
  return validFor?.includes(controlling) ?? true;
}

function dependentPicklist(field: Field, controller: Field): Rule {
  return (change) => {
    const chosen = change.value(field) as string | null;
    if (chosen === null || !(change.alters(field.name) || change.alters(controller.name))) return;
    const controlling = String(change.value(controller));
    for (const value of field.type === "multipicklist" ? chosen.split(";") : [chosen]) {
      if (field.picklistValues.some((entry) => entry.value === value && allows(entry, controlling))) continue;
      throw refuse(
        field,
        "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST",
        `bad value for restricted picklist field: ${value}`,
      );
    }
  };
}

function stateAndCountry(prefix: string): Rule {
  const country = `${prefix}Country`;
  const state = `${prefix}State`;
  return (change) => {
    const isSent = (name: string): boolean => change.has(name) || change.has(`${name}Code`);
    if (!isSent(country) && !isSent(state)) return;
    if (isSent(country)) settle(change, country, change.field(`${country}Code`).picklistValues);
    const code = change.get(`${country}Code`) as string | null;
    if (code === null && !isSent(state)) change.set(`${state}Code`, null);
    const states = change.field(`${state}Code`).picklistValues;
    settle(change, state, code === null ? [] : states.filter((entry) => allows(entry, code)));
  };
}

/** Makes a code and its text agree. The text takes only the full name. */
function settle(change: Change, name: string, entries: PicklistValue[]): void {
  const codeName = `${name}Code`;
  const text = change.get(name) as string | null;
  const code = change.get(codeName);
  const named = entries.find(({ label }) => label.toLowerCase() === text?.toLowerCase());
  const followsText = change.has(name) && (!change.has(codeName) || (change.isNew && code === null));
  const entry = followsText ? named : entries.find(({ value }) => value === code);
  if (!entry && (followsText ? text : code) !== null) {
    const advice = name.endsWith("State")
      ? "select a state that is valid for the country"
      : "select a valid country";
    throw refuse(change.field(followsText ? name : codeName), INTEGRITY, advice);
  }
  if (!change.isNew && change.has(name) && entry !== named)
    throw refuse(change.field(name), INTEGRITY, `mismatched integration value and ISO code`);
  change.set(codeName, entry?.value ?? null);
  change.set(name, entry?.label ?? null);
}
