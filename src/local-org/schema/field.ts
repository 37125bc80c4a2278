import type { FieldSetup } from "./setup.js";

export type FieldType = NonNullable<FieldSetup["type"]> | "id" | "address";

/** How a field's values are stored and compared. */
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
  cascadeDelete?: boolean;
  restrictedDelete?: boolean;
  noRelationship?: boolean;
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
  default: FieldSetup["default"];
  filterable: boolean;
  externalId: boolean;
  idLookup: boolean;
  unique: boolean;
  caseSensitive: boolean;
  autoNumber: string | undefined;
  restrictedPicklist: boolean;
  picklistValues: { value: string; label: string; active: boolean }[];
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
};
// prettier-ignore
const LENGTHS: Partial<Record<FieldType, number>> = {
  email: 80, phone: 40, encryptedstring: 175, multipicklist: 4099, base64: 0, id: 18, reference: 18,
};

export function labelFromName(name: string): string {
  return name
    .replace(/__c$/, "")
    .replaceAll("_", " ")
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
    custom: name.endsWith("__c"),
    length,
    precision: decimal ? (spec.precision ?? 18) : 0,
    scale: decimal ? (spec.scale ?? (spec.precision === undefined ? 2 : 0)) : 0,
    digits: whole ? (spec.digits ?? spec.precision ?? (type === "int" ? 9 : 18)) : 0,
    createable: spec.createable ?? !generated,
    updateable: spec.updateable ?? (!generated && (!spec.masterDetail || spec.reparentable === true)),
    nillable: !(spec.required || spec.masterDetail || generated || type === "boolean"),
    defaultedOnCreate: spec.defaulted ?? (spec.default !== undefined || generated || type === "boolean"),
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
        : { value: entry.value, label: entry.label ?? entry.value, active: entry.active ?? true },
    ),
    referenceTo: [spec.referenceTo ?? []].flat(),
    relationshipName: related
      ? (spec.relationshipName ?? name.replace(/Id$/, "").replace(/__c$/, "__r"))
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
  return field.filterable && field.type !== "multipicklist" && field.type !== "address";
}
