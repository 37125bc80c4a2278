/** What Loadstone needs of Salesforce's description of a field. */
export interface FieldDescribe {
  name: string;
  label: string;
  /** Salesforce's own word, such as "string", "currency" or "reference". */
  type: string;
  length: number;
  precision: number;
  scale: number;
  digits: number;
  createable: boolean;
  updateable: boolean;
  nillable: boolean;
  defaultedOnCreate: boolean;
  externalId: boolean;
  idLookup: boolean;
  unique: boolean;
  caseSensitive: boolean;
  filterable: boolean;
  cascadeDelete: boolean;
  /** More than one object makes the lookup polymorphic. */
  referenceTo: string[];
  relationshipName: string | null;
  restrictedPicklist: boolean;
  picklistValues: PicklistEntry[];
  /** A rich text field. */
  htmlFormatted?: boolean;
  /** By Shield, or as an encrypted text field. */
  encrypted?: boolean;
  /** Of a dependent picklist: the field that decides which values it may have. */
  controllerName?: string | null;
}

export interface PicklistEntry {
  value: string;
  label: string;
  active: boolean;
  defaultValue?: boolean;
  /** Base64. Bit k, from the left, allows this entry under the controlling field's entry k. */
  validFor?: string | null;
}

/** Plain JSON, and a small part of the whole describe, so that a run can store it. */
export interface ObjectDescribe {
  name: string;
  label: string;
  keyPrefix: string | null;
  createable: boolean;
  updateable: boolean;
  deletable: boolean;
  /** False where a deleted record never reaches the Recycle Bin. */
  undeletable?: boolean;
  queryable: boolean;
  fields: FieldDescribe[];
  recordTypes: { id: string; name: string; developerName: string; available: boolean }[];
  /** The lookups that point to this object. Absent in a run that was stored in format 1. */
  children?: ChildRelationship[];
}

export interface ChildRelationship {
  childSObject: string;
  field: string;
  /** Deleting the parent deletes the child. */
  cascadeDelete: boolean;
  /** The parent cannot be deleted while it has such a child. */
  restrictedDelete: boolean;
}

export interface RawDescribe extends Omit<ObjectDescribe, "recordTypes" | "children"> {
  childRelationships?: (ChildRelationship & { relationshipName?: string | null })[];
  recordTypeInfos?: {
    recordTypeId: string;
    name: string;
    developerName: string;
    available: boolean;
    master: boolean;
  }[];
}

/** The field with this API name, in any case. */
export function fieldNamed(object: ObjectDescribe, name: string): FieldDescribe | undefined {
  const wanted = name.toLowerCase();
  return object.fields.find((field) => field.name.toLowerCase() === wanted);
}

export function isNumeric({ type }: FieldDescribe): boolean {
  return type === "double" || type === "currency" || type === "percent" || type === "int" || type === "long";
}

export function holdsId({ type }: FieldDescribe): boolean {
  return type === "id" || type === "reference";
}

export function trimDescribe(raw: RawDescribe): ObjectDescribe {
  return {
    name: raw.name,
    label: raw.label,
    keyPrefix: raw.keyPrefix ?? null,
    createable: raw.createable,
    updateable: raw.updateable,
    deletable: raw.deletable,
    undeletable: raw.undeletable,
    queryable: raw.queryable,
    fields: raw.fields.map((field) =>
      trimField(isFilledIn(raw, field) ? { ...field, defaultedOnCreate: true } : field),
    ),
    // "Master" stands for having no record type, and cannot be assigned.
    recordTypes: (raw.recordTypeInfos ?? [])
      .filter((type) => !type.master)
      .map(({ recordTypeId: id, name, developerName, available }) => ({
        id,
        name,
        developerName,
        available,
      })),
    children: (raw.childRelationships ?? []).map(
      ({ childSObject, field, cascadeDelete, restrictedDelete }) => ({
        childSObject,
        field,
        cascadeDelete,
        restrictedDelete,
      }),
    ),
  };
}

/** A file's first version makes its document, although describe shows the field as required. */
function isFilledIn(object: RawDescribe, field: FieldDescribe): boolean {
  return object.name === "ContentVersion" && field.name === "ContentDocumentId";
}

function trimField(raw: FieldDescribe): FieldDescribe {
  return {
    name: raw.name,
    label: raw.label,
    type: raw.type,
    length: raw.length,
    precision: raw.precision,
    scale: raw.scale,
    digits: raw.digits,
    createable: raw.createable,
    updateable: raw.updateable,
    nillable: raw.nillable,
    defaultedOnCreate: raw.defaultedOnCreate,
    externalId: raw.externalId,
    idLookup: raw.idLookup,
    unique: raw.unique,
    caseSensitive: raw.caseSensitive,
    filterable: raw.filterable,
    cascadeDelete: raw.cascadeDelete,
    referenceTo: raw.referenceTo,
    relationshipName: raw.relationshipName,
    restrictedPicklist: raw.restrictedPicklist,
    // Salesforce gives a null label where it equals the value.
    picklistValues: raw.picklistValues.map(({ value, label, active, defaultValue, validFor }) => ({
      value,
      label: label ?? value,
      active,
      ...(defaultValue && { defaultValue }),
      ...(validFor && { validFor }),
    })),
    ...(raw.htmlFormatted && { htmlFormatted: true }),
    ...((raw.encrypted || raw.type === "encryptedstring") && { encrypted: true }),
    ...(raw.controllerName && { controllerName: raw.controllerName }),
  };
}
