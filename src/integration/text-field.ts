import type { FieldDescribe } from "../salesforce/describe.js";

/** A field that no org has, for what a lookup finds elsewhere. It matches as trimmed text. */
export function textField(name: string, caseSensitive: boolean): FieldDescribe {
  return {
    name,
    label: name,
    type: "string",
    caseSensitive,
    length: 0,
    precision: 0,
    scale: 0,
    digits: 0,
    createable: true,
    updateable: false,
    nillable: true,
    defaultedOnCreate: false,
    externalId: true,
    idLookup: false,
    unique: false,
    filterable: true,
    cascadeDelete: false,
    referenceTo: [],
    relationshipName: null,
    restrictedPicklist: false,
    picklistValues: [],
  };
}

/**
 * To ordering and planning, a step's `ref` is one more key field of its records, and REF a lookup by that
 * field. The space keeps its name apart from every real field's.
 */
export const refFieldName = (step: string): string => `ref in ${step}`;
