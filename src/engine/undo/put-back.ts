import type { Values } from "../../ledger/change.js";
import type { RowError } from "../../problems/error.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import { sameValue } from "../../salesforce/field-value.js";
import { valueIn } from "../records/records.js";
import { isKept } from "../write/kept-values.js";
import { quoted, type Reversal, type Standing } from "./reversal.js";
import { conflict, impossible } from "./row.js";

/** A line item whose Quantity came without its price would be repriced. */
export const PRICES = ["UnitPrice", "TotalPrice"];

/** Takes back an update. Each field that still holds what the run wrote gets its old value. */
export function putBack(standing: Standing): Reversal {
  const { fields, force, row, id, change, record } = standing;
  if (record === undefined) {
    if (row.byDelete) return { change: { action: "unchanged", sets: [] }, note: "The record is deleted." };
    const message = "The record has been deleted since. Restore it from the Recycle Bin, then undo again.";
    return { errors: [conflict(message)] };
  }
  const before: Values = {};
  const after: Values = {};
  const sets: string[] = [];
  const errors: RowError[] = [];
  for (const [name, written] of Object.entries(change.after ?? {})) {
    const old = change.before?.[name];
    const field = fields.get(name);
    if (field === undefined || old === undefined || !isKept(field) || !field.updateable) {
      errors.push(impossible(whyNotRestorable(field, old), name));
      continue;
    }
    const current = valueIn(record, field);
    if (sameValue(field, old, current)) sets.push(name);
    else if (force || sameValue(field, written, current)) {
      sets.push(name);
      before[name] = current;
      after[name] = old;
    } else {
      const message = `It has been changed since: the run wrote ${quoted(written)}, and it now has ${quoted(current)}. It stays, unless a forced undo puts back ${quoted(old)}.`;
      errors.push(conflict(message, name));
    }
  }
  if (Object.keys(after).length === 0)
    return errors.length > 0 ? { errors } : { change: { action: "unchanged", sets } };
  const values = { ...heldPrice(standing, after), ...after };
  return {
    change: { action: "updated", sets, before, after },
    write: { action: "update", id, values },
    errors,
  };
}

function whyNotRestorable(field: FieldDescribe | undefined, old: Values[string] | undefined): string {
  if (field === undefined) return "The field is gone, or the integration user can no longer see it.";
  if (field.encrypted) return "The values of an encrypted field are not kept. Enter the old one by hand.";
  if (field.type === "base64") return "A file's old content is not kept. Load the old file again.";
  if (old === undefined) return "The old value is not known. Look in the field's history in Salesforce.";
  return `The integration user can no longer edit the field. It had ${quoted(old)}.`;
}

/** The price that the run sent unchanged beside a new Quantity is sent again beside the old one. */
function heldPrice({ object, fields, change, record = {} }: Standing, restored: Values): Values {
  if (object.name !== "OpportunityLineItem" || PRICES.some((name) => name in restored)) return {};
  const price = fields.get(PRICES.find((name) => change.sets?.includes(name)) ?? "");
  return price === undefined ? {} : { [price.name]: valueIn(record, price) };
}
