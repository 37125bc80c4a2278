import type { Related } from "../../ledger/change.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import { recordKey } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { idField } from "../records/overlay-find.js";
import { keyOfRecord, type Search } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import { fieldsToRecreate } from "../write/kept-values.js";
import type { Remains } from "./bring-back.js";
import type { Dependant, Dependants } from "./dependants.js";
import { PRICES } from "./put-back.js";
import { keyIn, type Standing } from "./reversal.js";
import { SIGNS_OF_CHANGE } from "./take-away.js";

// Each function takes rows of one step, and at least one.

/** Gives each row its live record, and tells what is left of those that the run deleted. */
export async function readRecords(
  context: StepContext,
  dependants: Dependants,
  rows: Standing[],
): Promise<Map<string, Remains>> {
  const { object, fields, key } = rows[0] as Standing;
  const deleted = rows.filter(({ change }) => change.action === "deleted");
  const found = new Map<unknown, OrgRecord>();
  const twins = new Map<string, string>();
  // In a dry run, what an earlier step has undeleted is still in the org's bin.
  const looksInBin = deleted.length > 0 || context.session.overlay !== undefined;
  const includeDeleted = looksInBin && object.undeletable !== false && fields.has("IsDeleted");
  const own: Search = {
    object: object.name,
    keyFields: [idField()],
    keys: rows.map(({ id }) => [id]),
    select: [...fieldsToRead(rows), ...(includeDeleted ? ["IsDeleted"] : [])],
    includeDeleted,
    onRecord: (record) => found.set(record.Id, record),
  };
  const byKey: Search = {
    object: object.name,
    keyFields: key,
    keys: deleted.map(({ change }) => keyIn(key, change.before)).filter((values) => values !== undefined),
    select: [],
    onRecord: (record) => twins.set(keyOfRecord(key, record), record.Id as string),
  };
  await context.records.find(byKey.keys.length > 0 ? [own, byKey] : [own]);
  for (const row of rows) if (found.get(row.id)?.IsDeleted !== true) row.record = found.get(row.id);

  const inBin = deleted.filter(({ id, record }) => record === undefined && found.has(id));
  const parents = inBin.map(({ id }) => ({ object: object.name, id }));
  const children = await dependants.inBin(context, parents);
  return new Map(
    deleted.map(({ id, change }) => {
      const values = keyIn(key, change.before);
      return [id, { childrenInBin: children.get(id), twin: values && twins.get(recordKey(key, values)) }];
    }),
  );
}

function fieldsToRead(rows: Standing[]): string[] {
  const { object, fields, key } = rows[0] as Standing;
  const names = new Set<string>();
  for (const { change } of rows) for (const name in change.after) names.add(name);
  const more: FieldDescribe[] = [];
  if (object.name === "OpportunityLineItem") for (const name of PRICES) names.add(name);
  if (rows.some(({ change }) => change.action === "created")) {
    for (const name of SIGNS_OF_CHANGE) names.add(name);
    more.push(...key, ...fieldsToRecreate(object));
  }
  if (rows.some(({ row }) => row.edited === "masked"))
    more.push(...object.fields.filter(({ updateable }) => updateable));
  for (const { name } of more) names.add(name);
  return [...names].filter((name) => fields.has(name));
}

/** By the Id of each record that the run created: the others that its delete would reach. */
export async function readDependants(
  context: StepContext,
  dependants: Dependants,
  rows: Standing[],
): Promise<Map<string, Dependant[]>> {
  const rootOf = new Map<string, string>();
  const going: Related[] = [];
  for (const { object, id, change, record } of rows) {
    if (change.action !== "created" || record === undefined || !object.deletable) continue;
    const family = [{ object: object.name, id }, ...(change.undeleted?.children ?? [])];
    // A person account's contact is part of it, and Account lists that contact's lookups among its own.
    if (typeof record.PersonContactId === "string")
      family.push({ object: object.name, id: record.PersonContactId });
    for (const member of family) {
      going.push(member);
      rootOf.set(member.id, id);
    }
  }
  const byRoot = new Map<string, Dependant[]>();
  const personContacts = new Set(rows.map(({ record }) => record?.PersonContactId));
  for (const dependant of await dependants.live(context, going)) {
    const root = rootOf.get(dependant.parent);
    if (root === undefined || dependant.id === root || personContacts.has(dependant.id)) continue;
    if (!byRoot.has(root)) byRoot.set(root, []);
    byRoot.get(root)?.push(dependant);
  }
  return byRoot;
}
