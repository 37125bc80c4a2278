import type { FieldSpec } from "./field.js";
import type { ObjectSetup } from "./setup.js";

export type FieldSpecs = Record<string, FieldSpec>;

export interface ObjectSpec extends Omit<ObjectSetup, "fields"> {
  keyPrefix: string;
  fields: FieldSpecs;
  /** False where records are never in the Recycle Bin, so that there is no IsDeleted. */
  hasIsDeleted?: boolean;
  /** Fields that the org's rules use, but that the user cannot see. */
  hiddenFields?: FieldSpecs;
  /** What a real org said of the object, but for its lists. */
  described?: object;
}

export const READ_ONLY = { createable: false, updateable: false };
export const SYSTEM = { ...READ_ONLY, required: true, defaulted: true };

export const text = (length: number, label?: string): FieldSpec => ({ type: "string", length, label });
export const phone = (label?: string): FieldSpec => ({ type: "phone", label });
export const longText = (label: string): FieldSpec => ({ type: "textarea", length: 32_000, label });
export const checkbox = (label: string): FieldSpec => ({ type: "boolean", label });
export const money = (label: string, scale = 2): FieldSpec => ({
  type: "currency",
  precision: 18,
  scale,
  label,
});
export const picklist = (label: string, values: string[], length = 255): FieldSpec => ({
  type: "picklist",
  label,
  values,
  length,
});
export const lookup = (
  referenceTo: string | string[],
  label?: string,
  childRelationship?: string,
): FieldSpec => ({
  type: "reference",
  referenceTo,
  label,
  childRelationship,
});
export const owner = (referenceTo: string[]): FieldSpec => ({
  ...lookup(referenceTo, "Owner ID"),
  required: true,
  defaulted: true,
});

export const choice = (label: string, values: string[]): FieldSpec => ({
  ...picklist(label, values, 40),
  required: true,
});
export const derived = (spec: FieldSpec): FieldSpec => ({ ...spec, ...READ_ONLY });

/** A parent that a record is created under, and deleted with. */
export const FIXED_PARENT = { updateable: false, required: true, cascadeDelete: true };
/** An archived record is left out by `query`, and found by `queryAll`. */
export const ARCHIVED: FieldSpecs = { IsArchived: derived(checkbox("Archived")) };

export function address(prefix: string): FieldSpecs {
  const label = (part: string): string => `${prefix} ${part}`.trim();
  const compoundFieldName = `${prefix}Address`;
  return {
    [`${prefix}Street`]: { type: "textarea", compoundFieldName },
    [`${prefix}City`]: { ...text(40), compoundFieldName },
    [`${prefix}State`]: { ...text(80, label("State/Province")), compoundFieldName },
    [`${prefix}PostalCode`]: { ...text(20, label("Zip/Postal Code")), compoundFieldName },
    [`${prefix}Country`]: { ...text(80), compoundFieldName },
    [`${prefix}Latitude`]: { type: "double", precision: 18, scale: 15, compoundFieldName },
    [`${prefix}Longitude`]: { type: "double", precision: 18, scale: 15, compoundFieldName },
    [compoundFieldName]: { type: "address", ...READ_ONLY },
  };
}

/** Spot__c is read whole, and written as Spot__Latitude__s and Spot__Longitude__s. */
export function location(name: string, spec: FieldSpec): FieldSpecs {
  const scale = spec.scale ?? 6;
  const part: FieldSpec = {
    type: "double",
    precision: scale + 3,
    scale,
    required: spec.required,
    compoundFieldName: name,
  };
  return {
    [name.replace(/c$/, "Latitude__s")]: part,
    [name.replace(/c$/, "Longitude__s")]: part,
    [name]: { type: "location", label: spec.label, ...READ_ONLY },
  };
}

export const PERSON_NAME: FieldSpecs = {
  LastName: { ...text(80), required: true },
  FirstName: text(40),
  Name: { ...text(121, "Full Name"), ...READ_ONLY, required: true },
};

export const AUDIT: FieldSpecs = {
  CreatedDate: { type: "datetime", ...SYSTEM },
  CreatedById: { ...lookup("User"), ...SYSTEM },
  LastModifiedDate: { type: "datetime", ...SYSTEM },
  LastModifiedById: { ...lookup("User"), ...SYSTEM },
  SystemModstamp: { type: "datetime", ...SYSTEM },
};
