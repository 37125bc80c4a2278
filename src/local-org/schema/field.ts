import type { FieldSetup } from "./setup.js";

export type FieldType = NonNullable<FieldSetup["type"]> | "id" | "address";

/** How a field's values are stored and compared. A location is of kind "address": it only gathers its parts. */
export type Kind = "text" | "number" | "boolean" | "date" | "datetime" | "time" | "id" | "address";

/**
 * A stored value. Numbers are plain digits without spare zeros, dates yyyy-mm-dd, datetimes epoch
 * seconds, and Ids handles (see Table).
 */
export type Cell = string | number | boolean | null;

/** What the setup can say of a field, and what only standard fields have. */
export interface FieldSpec extends Omit<FieldSetup, "type"> {
  type?: FieldType;
  idLookup?: boolean;
  /** The org fills it in when a create leaves it out. */
  defaulted?: boolean;
  /** A rule fills it in, although describe may call it required. */
  filledByRule?: boolean;
  cascadeDelete?: boolean;
  restrictedDelete?: boolean;
  noRelationship?: boolean;
  /** The address or location that this field is a part of. */
  compoundFieldName?: string;
  /** What a real org said of the field. Describe repeats whatever the local org has no opinion on. */
  described?: object;
}

export interface PicklistValue {
  value: string;
  label: string;
  active: boolean;
  /** The controlling field's values that allow it. Undefined for all. */
  validFor?: string[];
}

export interface Field {
  /** Its place among the object's fields. */
  position: number;
  name: string;
  label: string;
  type: FieldType;
  kind: Kind;
  custom: boolean;
  length: number;
  precision: number;
  scale: number;
  digits: number;
  createable: boolean;
  updateable: boolean;
  nillable: boolean;
  defaultedOnCreate: boolean;
  filledByRule: boolean;
  default: FieldSetup["default"];
  filterable: boolean;
  externalId: boolean;
  idLookup: boolean;
  unique: boolean;
  caseSensitive: boolean;
  autoNumber: string | undefined;
  restrictedPicklist: boolean;
  picklistValues: PicklistValue[];
  controllerName: string | null;
  htmlFormatted: boolean;
  compoundFieldName: string | null;
  described: object | undefined;
  referenceTo: string[];
  relationshipName: string | null;
  childRelationship: string | null;
  cascadeDelete: boolean;
  restrictedDelete: boolean;
}

// prettier-ignore
const KINDS: Partial<Record<FieldType, Kind>> = {
  int: "number", long: "number", double: "number", currency: "number", percent: "number", boolean: "boolean",
  date: "date", datetime: "datetime", time: "time", id: "id", reference: "id", address: "address",
  location: "address",
};
// prettier-ignore
const LENGTHS: Partial<Record<FieldType, number>> = {
  email: 80, phone: 40, encryptedstring: 175, multipicklist: 4099, base64: 0, id: 18, reference: 18,
};

export function isCustom(name: string): boolean {
  return /__[a-z]+$/.test(name);
}

export function labelFromName(name: string): string {
  return name
    .replace(/__(c|pc|s|mdt)$/, "")
    .replace(/_+/g, " ")
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/ Id$/, " ID");
}

export function defineField(name: string, spec: FieldSpec, position: number): Field {
  const type = spec.type ?? "string";
  const kind = KINDS[type] ?? "text";
  const whole = type === "int" || type === "long";
  const decimal = kind === "number" && !whole;
  const length = spec.length ?? LENGTHS[type] ?? (kind === "text" ? 255 : 0);
  const generated = spec.autoNumber !== undefined;
  const unfilterable =
    type === "encryptedstring" || type === "base64" || (type === "textarea" && length > 255);
  const related = type === "reference" && !spec.noRelationship;
  return {
    position,
    name,
    label: spec.label ?? labelFromName(name),
    type,
    kind,
    custom: isCustom(name),
    length,
    precision: decimal ? (spec.precision ?? 18) : 0,
    scale: decimal ? (spec.scale ?? (spec.precision === undefined ? 2 : 0)) : 0,
    digits: whole ? (spec.digits ?? spec.precision ?? (type === "int" ? 9 : 18)) : 0,
    createable: spec.createable ?? !generated,
    updateable: spec.updateable ?? (!generated && (!spec.masterDetail || spec.reparentable === true)),
    nillable: !(spec.required || spec.masterDetail || generated || type === "boolean"),
    defaultedOnCreate: spec.defaulted ?? (spec.default !== undefined || generated || type === "boolean"),
    filledByRule: spec.filledByRule ?? false,
    default: spec.default,
    filterable: spec.filterable ?? !unfilterable,
    externalId: spec.externalId ?? false,
    idLookup: spec.idLookup ?? spec.externalId ?? false,
    unique: spec.unique ?? false,
    caseSensitive: spec.caseSensitive ?? false,
    autoNumber: spec.autoNumber,
    restrictedPicklist: spec.restricted ?? false,
    picklistValues: (spec.values ?? []).map((entry) =>
      typeof entry === "string"
        ? { value: entry, label: entry, active: true }
        : { ...entry, label: entry.label ?? entry.value, active: entry.active ?? true },
    ),
    controllerName: spec.controllerName ?? null,
    htmlFormatted: spec.htmlFormatted ?? false,
    compoundFieldName: spec.compoundFieldName ?? null,
    described: spec.described,
    referenceTo: [spec.referenceTo ?? []].flat(),
    relationshipName: related
      ? (spec.relationshipName ?? name.replace(/Id$/, "").replace(/__(p?)c$/, "__$1r"))
      : null,
    childRelationship: spec.childRelationship ?? null,
    cascadeDelete: spec.cascadeDelete ?? spec.masterDetail ?? false,
    restrictedDelete:
      spec.restrictedDelete ??
      (type === "reference" && !!spec.required && !spec.defaulted && !spec.cascadeDelete),
  };
}

/** Equal exactly when SOQL takes two values of the field to be equal. */
export function keyOf(field: Field, cell: Cell): Cell {
  return field.kind === "text" && !field.caseSensitive && cell !== null
    ? (cell as string).toLowerCase()
    : cell;
}

export function isSortable(field: Field): boolean {
  return field.filterable && field.type !== "multipicklist" && field.kind !== "address";
}

/** The values of a controlling field, in the order of the bits of `validFor`. */
export function controllingValues(controller: {
  type: string;
  picklistValues: { value: string }[];
}): string[] {
  return controller.type === "boolean"
    ? ["false", "true"]
    : controller.picklistValues.map(({ value }) => value);
}
