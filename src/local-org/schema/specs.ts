import type { FieldSpec } from "./field.js";
import type { ObjectSetup } from "./setup.js";

export type FieldSpecs = Record<string, FieldSpec>;

export interface ObjectSpec extends Omit<ObjectSetup, "fields"> {
  keyPrefix: string;
  fields: FieldSpecs;
  /** False where records are never in the Recycle Bin, so that there is no IsDeleted. */
  hasIsDeleted?: boolean;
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

export function address(prefix: string): FieldSpecs {
  const label = (part: string): string => `${prefix} ${part}`.trim();
  return {
    [`${prefix}Street`]: { type: "textarea" },
    [`${prefix}City`]: text(40),
    [`${prefix}State`]: text(80, label("State/Province")),
    [`${prefix}PostalCode`]: text(20, label("Zip/Postal Code")),
    [`${prefix}Country`]: text(80),
    [`${prefix}Latitude`]: { type: "double", precision: 18, scale: 15 },
    [`${prefix}Longitude`]: { type: "double", precision: 18, scale: 15 },
    [`${prefix}Address`]: { type: "address", ...READ_ONLY },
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
