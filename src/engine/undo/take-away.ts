import type { ClearedLookup, RecordChange } from "../../ledger/change.js";
import type { RowError } from "../../problems/error.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import { sameValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { valueIn } from "../records/records.js";
import { isKept, keptValuesOf } from "../write/kept-values.js";
import type { Dependant } from "./dependants.js";
import { countedByObject, quoted, type Reversal, type Standing } from "./reversal.js";
import { conflict, impossible } from "./row.js";

const STAYS = "It stays, unless a forced undo deletes it.";
/** Line items set these on their opportunity, and deleting the lines does not put them back. */
const SET_BY_LINES = ["Amount", "TotalOpportunityQuantity", "Pricebook2Id"];
const USERS = ["CreatedById", "LastModifiedById"];

/** What has to be read of a record, beside the fields that the run gave it. */
export const SIGNS_OF_CHANGE = [...USERS, "OwnerId", "Pricebook2Id", "PersonContactId"];

/** Takes back a create, unless that would destroy anything but the run's own work. */
export function takeAway(standing: Standing, dependants: Dependant[]): Reversal {
  const { object, force, id, change, record } = standing;
  if (record === undefined) return { change: { action: "absent" }, note: "The record is deleted already." };
  if (!object.deletable) {
    const remedy = object.name === "User" ? "Deactivate the user instead." : "Remove it by hand.";
    return { errors: [impossible(`The integration user cannot delete ${object.name} records. ${remedy}`)] };
  }
  const foreign = dependants.filter((dependant) => !cameBackWith(change, dependant));
  const errors = [editOf(standing, record), lossOf(foreign)].filter((error) => error !== undefined);
  if (errors.length > 0 && !force) return { errors };

  const cleared = dependants
    .filter(({ link }) => link.updateable && !link.cascadeDelete)
    .map(({ link, ...child }): ClearedLookup => ({ ...child, field: link.field }));
  const deleted: RecordChange = { action: "deleted", before: keptValuesOf(object, record) };
  for (const { name, createable } of object.fields)
    if (!createable && SIGNS_OF_CHANGE.includes(name)) delete deleted.before?.[name];
  if (cleared.length > 0) deleted.cleared = cleared;
  const taken = dependants.filter(({ link }) => link.cascadeDelete);
  const note = taken.length > 0 ? `It takes with it: ${countedByObject(taken)}.` : undefined;
  return { change: deleted, write: { action: "delete", id, values: {} }, note };
}

function cameBackWith({ undeleted }: RecordChange, { id, link }: Dependant): boolean {
  if (undeleted === undefined) return false;
  return (
    undeleted.children.some((child) => child.id === id) ||
    undeleted.lookups.some((lookup) => lookup.id === id && lookup.field === link.field)
  );
}

/** By its turn, all that the run pointed to the record has been taken back, or has had to stay. */
function lossOf(dependants: Dependant[]): RowError | undefined {
  const [first] = dependants;
  if (first === undefined) return undefined;
  let effect = "clear the lookups of";
  if (first.link.cascadeDelete) effect = "also delete";
  else if (first.link.restrictedDelete) effect = "be refused because of";
  const alike = dependants.filter(({ link }) => link === first.link);
  const others = dependants.length - alike.length;
  const more = others > 0 ? `, and ${others} more depend on it` : "";
  return conflict(
    `Deleting the record would ${effect} ${countedByObject(alike)}, such as ${first.id} (by ${first.link.field})${more}. The run did not create those, or they had to stay. ${STAYS}`,
  );
}

function editOf(standing: Standing, record: OrgRecord): RowError | undefined {
  const { fields, row, change } = standing;
  for (const [name, written] of Object.entries(change.after ?? {})) {
    const field = fields.get(name);
    if (field === undefined || !canShowEdit(standing, field)) continue;
    const current = valueIn(record, field);
    if (sameValue(field, written, current) || (written === null && field.defaultedOnCreate)) continue;
    // An undelete writes no lookup: one that another delete had emptied is filled in, and emptied again, on its own.
    if (change.undeleted !== undefined && field.type === "reference" && current === null) continue;
    return conflict(
      `The record has been changed since the run created it: the run wrote ${quoted(written)}, and it now has ${quoted(current)}. ${STAYS}`,
      name,
    );
  }
  if (row.edited === "masked") return otherValueIn(standing, record);
  const knowsCreator = change.undeleted === undefined && !USERS.some((name) => name in (change.after ?? {}));
  if (row.edited === undefined && !(knowsCreator && record.LastModifiedById !== record.CreatedById))
    return undefined;
  const what = change.undeleted?.children.length ? "The record, or a child of it," : "The record";
  return conflict(`${what} has been saved since the run, by hand or by another run. ${STAYS}`);
}

function canShowEdit({ object, record }: Standing, field: FieldDescribe): boolean {
  const hadLines = object.name === "Opportunity" && typeof record?.Pricebook2Id === "string";
  return field.updateable && isKept(field) && !(hadLines && SET_BY_LINES.includes(field.name));
}

/** Where the stamps cannot tell, any value that is neither the run's nor a default counts as someone's edit. */
function otherValueIn(standing: Standing, record: OrgRecord): RowError | undefined {
  const { object, change } = standing;
  // A record from the bin had its other values before the run.
  if (change.undeleted !== undefined) return undefined;
  const field = object.fields.find((candidate) => {
    if (!canShowEdit(standing, candidate) || candidate.name in (change.after ?? {})) return false;
    if (candidate.name === "OwnerId") return record.OwnerId !== record.CreatedById;
    const value = valueIn(record, candidate);
    return candidate.type === "boolean" ? value === true : value !== null && !candidate.defaultedOnCreate;
  });
  if (field === undefined) return undefined;
  const value = quoted(valueIn(record, field));
  return conflict(`The record has ${value}, which the run did not give it. ${STAYS}`, field.name);
}
