import { z } from "zod";
import { controllingValues, type FieldSpec, type FieldType } from "./field.js";
import type { Features } from "./setup.js";
import { AUDIT, checkbox, SYSTEM, text, type FieldSpecs, type ObjectSpec } from "./specs.js";

const name = z.string().regex(/^[A-Za-z]\w*$/, "not an API name");
const flag = z.boolean().default(false);
const count = z.int().default(0);

const fieldSchema = z.looseObject({
  name,
  label: z.string(),
  type: z.string(),
  createable: z.boolean(),
  updateable: z.boolean(),
  nillable: z.boolean(),
  length: count,
  precision: count,
  scale: count,
  digits: count,
  defaultedOnCreate: flag,
  defaultValue: z.unknown().optional(),
  filterable: flag,
  externalId: flag,
  idLookup: flag,
  unique: flag,
  caseSensitive: flag,
  autoNumber: flag,
  htmlFormatted: flag,
  cascadeDelete: flag,
  restrictedDelete: flag,
  restrictedPicklist: flag,
  referenceTo: z.array(name).default([]),
  relationshipName: name.nullish(),
  compoundFieldName: name.nullish(),
  controllerName: name.nullish(),
  picklistValues: z
    .array(
      z.object({
        value: z.string(),
        label: z.string().nullish(),
        active: z.boolean(),
        defaultValue: flag,
        validFor: z.string().nullish(),
      }),
    )
    .default([]),
});

/** What the local org reads of GET …/sobjects/Type/describe. */
export const describeSchema = z.object({
  name,
  label: z.string(),
  keyPrefix: z
    .string()
    .regex(/^[0-9A-Za-z]{3}$/)
    .nullish(),
  createable: z.boolean(),
  updateable: z.boolean(),
  deletable: z.boolean(),
  undeletable: z.boolean().optional(),
  queryable: z.boolean().default(true),
  customSetting: flag,
  fields: z.array(fieldSchema),
  childRelationships: z
    .array(
      z.object({
        childSObject: z.string(),
        field: z.string(),
        relationshipName: name.nullish(),
        cascadeDelete: flag,
        restrictedDelete: flag,
      }),
    )
    .default([]),
  recordTypeInfos: z
    .array(
      z.object({
        name: z.string(),
        developerName: z.string().optional(),
        available: flag,
        master: flag,
        defaultRecordTypeMapping: flag,
      }),
    )
    .default([]),
});

export type Describe = z.output<typeof describeSchema>;
type DescribedField = Describe["fields"][number];

/** What the org's machinery needs of every object, whether or not the user sees it. */
const SYSTEM_FIELDS: FieldSpecs = {
  Id: { type: "id", idLookup: true, ...SYSTEM },
  IsDeleted: { ...checkbox("Deleted"), ...SYSTEM },
  ...AUDIT,
};

/** The features that the described org has, so that the objects without a describe agree with it. */
export function featuresOf(describes: Describe[]): Features {
  const fields = describes.flatMap((describe) => describe.fields);
  const currency = fields.find((field) => field.name === "CurrencyIsoCode");
  const currencies = currency?.picklistValues
    .toSorted((a, b) => Number(b.defaultValue) - Number(a.defaultValue))
    .map(({ value }) => value);
  return {
    personAccounts: fields.some((field) => field.name === "IsPersonAccount"),
    statePicklists: fields.some(
      (field) => /^(Billing|Mailing|)CountryCode$/.test(field.name) && field.type === "picklist",
    ),
    currencies: currencies?.length ? currencies : undefined,
  };
}

/** Lays describes over the built-in objects. An object that they only point to gets an Id and a Name. */
export function withDescribes(
  bases: Map<string, ObjectSpec>,
  describes: Describe[],
): Map<string, ObjectSpec> {
  const specs = new Map(bases);
  for (const describe of describes)
    specs.set(describe.name, objectSpec(describe, bases.get(describe.name), describes));
  for (const target of describes.flatMap(({ fields }) => fields.flatMap((field) => field.referenceTo))) {
    if (!specs.has(target))
      specs.set(target, { keyPrefix: "", fields: { ...SYSTEM_FIELDS, Name: text(255) } });
  }
  // An Id's prefix names its object, so no two may share one. A real prefix wins over a made-up one.
  const taken = new Set<string>();
  let serial = 0;
  for (const object of new Set([...describes.map((describe) => describe.name), ...specs.keys()])) {
    const spec = specs.get(object)!;
    let { keyPrefix } = spec;
    while (keyPrefix === "" || taken.has(keyPrefix)) keyPrefix = (36 ** 3 - ++serial).toString(36);
    taken.add(keyPrefix);
    specs.set(object, { ...spec, keyPrefix });
  }
  return specs;
}

function objectSpec(describe: Describe, base: ObjectSpec | undefined, all: Describe[]): ObjectSpec {
  const { label, createable, updateable, deletable, undeletable, queryable, customSetting } = describe;
  const fields: FieldSpecs = { Id: SYSTEM_FIELDS.Id! };
  for (const field of describe.fields) {
    const builtIn = base?.fields[field.name];
    fields[field.name] = {
      ...fieldSpec(field, describe, builtIn),
      ...linkSpec(field, describe, builtIn, all),
    };
  }
  const unseen = Object.entries({ ...SYSTEM_FIELDS, ...base?.fields }).filter(
    ([field]) => !(field in fields),
  );
  return {
    keyPrefix: describe.keyPrefix ?? "",
    label,
    createable,
    updateable,
    deletable,
    undeletable,
    described: { queryable, customSetting },
    fields,
    hiddenFields: Object.fromEntries(unseen),
    recordTypes: describe.recordTypeInfos
      .filter((type) => !type.master)
      .map(({ name, developerName, available, defaultRecordTypeMapping }) => ({
        name,
        developerName,
        available,
        default: defaultRecordTypeMapping,
      })),
  };
}

function fieldSpec(field: DescribedField, object: Describe, builtIn: FieldSpec | undefined): FieldSpec {
  const { label, length, createable, updateable, filterable, externalId, idLookup, unique, caseSensitive } =
    field;
  const controller = object.fields.find((other) => other.name === field.controllerName);
  const controlling = controller && controllingValues(controller);
  return {
    type: field.type as FieldType,
    label,
    length,
    precision: field.precision || undefined,
    scale: field.scale,
    digits: field.digits || undefined,
    createable,
    updateable,
    filterable,
    externalId,
    idLookup,
    unique,
    caseSensitive,
    required: !field.nillable,
    defaulted: field.defaultedOnCreate,
    filledByRule: builtIn?.defaulted,
    default: defaultOf(field, builtIn),
    autoNumber: field.autoNumber ? (builtIn?.autoNumber ?? "{00000000}") : undefined,
    htmlFormatted: field.htmlFormatted,
    compoundFieldName: field.compoundFieldName ?? undefined,
    controllerName: field.controllerName ?? undefined,
    restricted: field.restrictedPicklist,
    values: field.picklistValues.map(({ value, label, active, validFor }) => ({
      value,
      label: label ?? value,
      active,
      validFor: validFor ? controlling?.filter((_, place) => hasBit(validFor, place)) : undefined,
    })),
    described: field,
  };
}

function defaultOf(field: DescribedField, builtIn: FieldSpec | undefined): FieldSpec["default"] {
  if (field.type === "boolean") return field.defaultValue === true || builtIn?.default === true || undefined;
  if (field.picklistValues.length === 0) return builtIn?.default;
  if (!field.defaultedOnCreate || field.controllerName) return undefined;
  return field.picklistValues.find((entry) => entry.defaultValue && entry.active)?.value;
}

/** What a delete does to a lookup is said in the parent's describe, where there is one. */
function linkSpec(
  field: DescribedField,
  object: Describe,
  builtIn: FieldSpec | undefined,
  all: Describe[],
): FieldSpec {
  if (field.referenceTo.length === 0) return {};
  const fromParent = all
    .filter((parent) => field.referenceTo.includes(parent.name))
    .flatMap((parent) => parent.childRelationships)
    .find((child) => child.childSObject === object.name && child.field === field.name);
  return {
    referenceTo: field.referenceTo,
    relationshipName: field.relationshipName ?? undefined,
    noRelationship: !field.relationshipName,
    childRelationship: fromParent?.relationshipName ?? builtIn?.childRelationship,
    cascadeDelete: fromParent?.cascadeDelete ?? builtIn?.cascadeDelete ?? field.cascadeDelete,
    restrictedDelete: fromParent?.restrictedDelete ?? builtIn?.restrictedDelete ?? field.restrictedDelete,
  };
}

function hasBit(base64: string, place: number): boolean {
  return ((Buffer.from(base64, "base64")[place >> 3] ?? 0) & (0x80 >> (place % 8))) !== 0;
}
