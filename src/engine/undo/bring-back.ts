import type { RecordChange, Related, Values } from "../../ledger/change.js";
import type { Write } from "../../salesforce/write.js";
import { isKept } from "../write/kept-values.js";
import { countedByObject, keyIn, type Reversal, type Standing } from "./reversal.js";
import { conflict, impossible } from "./row.js";

/** What the org has of a deleted record. */
export interface Remains {
  /** Absent if it is not in the Recycle Bin. */
  childrenInBin?: Related[];
  /** Another record that has its key by now. */
  twin?: string;
}

/** Takes back a delete. */
export function bringBack(standing: Standing, { childrenInBin, twin }: Remains): Reversal {
  const { object, force, id, change, record } = standing;
  if (record !== undefined) return { change: { action: "unchanged" }, note: "The record is back already." };
  if (twin !== undefined && !force) {
    const message = `${twin} has been given this record's key since. The record stays deleted, unless a forced undo brings it back beside that one.`;
    return { errors: [conflict(message)] };
  }
  if (object.undeletable === false) return createAgain(standing, twin);
  if (childrenInBin === undefined) {
    const message = "The record is no longer in the Recycle Bin. Load it again from its source.";
    return { errors: [impossible(message)] };
  }
  const undeleted = { children: childrenInBin, lookups: change.cleared ?? [] };
  return {
    change: { action: "created", after: change.before ?? {}, undeleted },
    write: { action: "undelete", id, values: {} },
    note: childrenInBin.length > 0 ? `It brings back: ${countedByObject(childrenInBin)}.` : undefined,
  };
}

/** A record that never reaches the bin is made anew, from all the fields that its delete stored. */
function createAgain({ object, fields, key, id, change }: Standing, twin: string | undefined): Reversal {
  const values: Values = {};
  const lost: string[] = [];
  for (const [name, value] of Object.entries(change.before ?? {})) {
    const field = fields.get(name);
    if (!field?.createable || (value === null && !(field.defaultedOnCreate && field.nillable))) continue;
    if (isKept(field)) values[name] = value;
    else lost.push(name);
  }
  if (!object.createable || Object.keys(values).length === 0)
    return { errors: [impossible(`This ${object.name} can be neither undeleted nor created again.`)] };
  // Salesforce takes only one of a line's two prices, and works out the other.
  if (object.name === "OpportunityLineItem" && typeof values.UnitPrice === "string") delete values.TotalPrice;

  const write: Write = { action: "create", values };
  // With a key, a lost answer can be settled by looking for the record.
  if (twin === undefined && keyIn(key, values) !== undefined)
    Object.assign(write, { key: key.map(({ name }) => name), mustBeNew: true });
  const created: RecordChange = { action: "created", replaces: id };
  const lacks =
    "The record is back without this field, whose values are not kept. Enter the old one by hand.";
  const note = `${object.name} records never reach the Recycle Bin, so ${id} is created again with a new Id.`;
  return { change: created, write, note, errors: lost.map((name) => impossible(lacks, name)) };
}
