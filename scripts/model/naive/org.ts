// Salesforce, as far as the cases need it.
import type { Records, Values } from "../cases/case.js";
import { type ObjectName, OBJECTS, REFUSED_NOTE, requiredFields } from "../cases/objects.js";

/** Values to write or to search for. Null is an empty field. */
export type Assignments = Record<string, string | null>;

export function matches(values: Values, wanted: Assignments): boolean {
  return Object.entries(wanted).every(([field, value]) => (values[field] ?? null) === value);
}

export function find(records: Records, object: ObjectName, wanted: Assignments): string[] {
  return Object.keys(records).filter(
    (id) => records[id]!.object === object && matches(records[id]!.values, wanted),
  );
}

export function assign(values: Values, assignments: Assignments): Values {
  const entries = Object.entries({ ...values, ...assignments });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== null));
}

export type Refusal = "required" | "create-only" | "duplicate" | "circular" | "refused note";

/** Why the org would not save the record with these values, if it would not. */
export function refusalOf(
  records: Records,
  { id, object, values }: { id: string; object: ObjectName; values: Values },
  refusing: boolean,
): Refusal | undefined {
  const before = records[id]?.values;
  if (requiredFields(object).some((field) => !(field in values))) return "required";
  if (before && OBJECTS[object].links.some(({ field, fixed }) => fixed && before[field] !== values[field]))
    return "create-only";
  if (refusing && values.Note__c === REFUSED_NOTE) return "refused note";
  if (values.Ext__c && find(records, object, { Ext__c: values.Ext__c }).some((other) => other !== id))
    return "duplicate";
  if (isAboveItself({ ...records, [id]: { object, values } }, id)) return "circular";
  return undefined;
}

export function isAboveItself(records: Records, id: string): boolean {
  const link = OBJECTS[records[id]!.object].links.find(({ hierarchy }) => hierarchy);
  if (link === undefined) return false;
  const passed = new Set<string>();
  let above = records[id]!.values[link.field];
  while (above !== undefined && !passed.has(above)) {
    passed.add(above);
    above = records[above]?.values[link.field];
  }
  return passed.has(id);
}

/** The record, and those that deleting it would take along. */
export function withDependants(records: Records, id: string): string[] {
  const children = Object.entries(records).filter(([, { object, values }]) =>
    OBJECTS[object].links.some((link) => link.cascades && values[link.field] === id),
  );
  return [id, ...children.flatMap(([child]) => withDependants(records, child))];
}

export function remove(records: Records, id: string): void {
  const gone = withDependants(records, id);
  for (const each of gone) delete records[each];
  for (const { object, values } of Object.values(records))
    for (const { field } of OBJECTS[object].links)
      if (gone.includes(values[field] ?? "")) delete values[field];
}
