import { CLEAR, columnFormula, type Formula, fromData, type LookupUse, PENDING } from "../formula/index.js";
import type { FieldDescribe, ObjectDescribe } from "../salesforce/describe.js";
import type { Cell } from "./mapping.js";
import { findField } from "./names.js";

/** A lookup field named by a key of its parent, as Data Loader and Bulk API write it: `Account__r.ERP_No__c`. */
export interface ParentKey {
  field: FieldDescribe;
  /** Undefined where the lookup leads to several objects, and the name chooses none of them. */
  parent: string | undefined;
  key: string;
}

/** `Contact:Who.Email` names the object too. */
const PARENT_KEY = /^(?:(\w+):)?(\w+)\.(\w+)$/;

export function parentKeyNamed(object: ObjectDescribe, name: string): ParentKey | undefined {
  const [, chosen, relationship, key] = PARENT_KEY.exec(name.trim()) ?? [];
  if (relationship === undefined || key === undefined || typeof findField(object, name) !== "string")
    return undefined;
  const field = findField(object, relationship);
  if (typeof field === "string" || field.referenceTo.length === 0) return undefined;
  const { referenceTo } = field;
  const usual = referenceTo.length === 1 ? referenceTo[0] : "User";
  const wanted = (chosen ?? usual)?.toLowerCase();
  return { field, key, parent: referenceTo.find((candidate) => candidate.toLowerCase() === wanted) };
}

/** The cell's formula as the key of `VLOOKUP(parent, Id, key, ...)`. NULL and NOTHING() keep their meaning. */
export function asLookup(
  { formula, constant, conversion: reading }: Cell,
  parent: string,
  key: string,
): Formula {
  const inner = formula ?? {
    ...columnFormula("", reading),
    columns: [],
    run: () => (constant === null ? CLEAR : fromData(constant, reading)),
  };
  const span = { start: 0, end: inner.text.length };
  const use: LookupUse = {
    object: { name: parent, span },
    returns: { name: "Id", span },
    keys: [{ name: key, span }],
    span,
  };
  const run: Formula["run"] = (scope) => {
    const value = inner.run(scope);
    return value === undefined || value === CLEAR || value === PENDING ? value : scope.lookup(use, [value]);
  };
  return { ...inner, lookups: [...inner.lookups, use], run };
}
