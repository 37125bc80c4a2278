import { SetupMistake } from "../errors.js";
import { ADMIN_OBJECTS } from "./admin-objects.js";
import { featuresOf, withDescribes, type Describe } from "./described.js";
import { ENGAGEMENT_OBJECTS } from "./engagement-objects.js";
import { featureObjects, withFeatures } from "./features.js";
import {
  controllingValues,
  defineField,
  isCustom,
  labelFromName,
  type Field,
  type FieldSpec,
} from "./field.js";
import { FILE_OBJECTS } from "./file-objects.js";
import { SALES_OBJECTS } from "./sales-objects.js";
import type { CheckedSetup, ObjectSetup } from "./setup.js";
// prettier-ignore
import {
  AUDIT, checkbox, location, lookup, owner, READ_ONLY, SYSTEM, text, type FieldSpecs, type ObjectSpec,
} from "./specs.js";

export interface RecordType {
  name: string;
  developerName: string;
  available: boolean;
  person: boolean;
  /** A record that is created without a type gets this one. */
  default: boolean;
}

export interface SObject extends Pick<
  ObjectSpec,
  "validationRules" | "duplicateRules" | "assignTo" | "described"
> {
  name: string;
  label: string;
  keyPrefix: string;
  custom: boolean;
  createable: boolean;
  updateable: boolean;
  deletable: boolean;
  /** A deleted record goes to the Recycle Bin. */
  undeletable: boolean;
  /** Id comes first. */
  fields: Field[];
  hiddenFields: Field[];
  recordTypes: RecordType[];
}

const STANDARD = { ...ADMIN_OBJECTS, ...SALES_OBJECTS, ...ENGAGEMENT_OBJECTS, ...FILE_OBJECTS };

/** Each object is built in layers: what Salesforce ships, the features, a real org's describe, the setup. */
export function defineObjects(setup: CheckedSetup, describes: Describe[]): SObject[] {
  const features = { ...featuresOf(describes), ...setup.features };
  const added = new Map(Object.entries(setup.objects ?? {}));
  const bases = new Map(Object.entries({ ...STANDARD, ...featureObjects(features) }));
  let serial = 0;
  for (const [name, own] of added) {
    if (!bases.has(name) && /__(c|mdt)$/.test(name)) bases.set(name, customObject(name, own, serial++));
  }
  for (const [name, base] of bases)
    bases.set(name, withFeatures(name, withSystemFields(name, base, added.get(name)), features, setup));

  const specs = withDescribes(bases, describes);
  const names = [...specs.keys()];
  refuseTwins([...new Set([...names, ...added.keys()])], ["objects"]);
  const unknown = [...added.keys()].find((name) => !specs.has(name));
  if (unknown) {
    const known = names.filter((name) => !isCustom(name)).join(", ");
    const message = `a custom object's name ends in __c, or in __mdt for custom metadata. The standard objects are ${known}. For any other, save its describe with \`loadstone snapshot\`.`;
    throw new SetupMistake(["objects", unknown], message);
  }
  return [...specs].map(([name, base]) => defineObject(name, base, added.get(name) ?? {}, names));
}

function withSystemFields(name: string, base: ObjectSpec, own: ObjectSetup = {}): ObjectSpec {
  const label = own.label ?? base.label ?? labelFromName(name);
  const fields: FieldSpecs = {
    Id: { type: "id", label: `${label} ID`, idLookup: true, ...SYSTEM },
    ...(base.hasIsDeleted !== false && { IsDeleted: { ...checkbox("Deleted"), ...SYSTEM } }),
    ...base.fields,
    ...(own.recordTypes?.length && { RecordTypeId: lookup("RecordType") }),
    ...AUDIT,
  };
  return { ...base, fields };
}

function defineObject(name: string, base: ObjectSpec, own: ObjectSetup, objects: string[]): SObject {
  const spec = { ...base, ...own };
  const specs = { ...base.fields };
  for (const [field, given] of Object.entries(own.fields ?? {})) {
    const standard = Object.hasOwn(specs, field) ? specs[field] : undefined;
    const mistake = fieldMistake(field, given, standard, objects);
    if (mistake) throw new SetupMistake(["objects", name, "fields", field], mistake);
    if (given.type === "location") Object.assign(specs, location(field, given));
    else specs[field] = { ...standard, ...given };
  }
  refuseTwins(Object.keys(specs), ["objects", name, "fields"]);
  const { createable = true, updateable = true, deletable = true } = spec;
  const fields = Object.entries(specs).map(([field, each], place) =>
    defineField(field, updateable ? each : { ...each, updateable }, place),
  );
  for (const field of fields) checkController(name, field, fields);
  return {
    ...spec,
    name,
    label: spec.label ?? labelFromName(name),
    custom: isCustom(name),
    createable,
    updateable,
    deletable,
    undeletable: spec.undeletable ?? (deletable && "IsDeleted" in specs),
    fields,
    hiddenFields: Object.entries(base.hiddenFields ?? {}).map(([field, each], place) =>
      defineField(field, each, fields.length + place),
    ),
    recordTypes: recordTypesOf(spec.recordTypes ?? [], "IsPersonAccount" in specs),
  };
}

/** Describe does not mark person types, so one is known by its developer name unless the setup says. */
function recordTypesOf(entries: NonNullable<ObjectSetup["recordTypes"]>, hasPersons: boolean): RecordType[] {
  const types = entries.map((entry) => {
    const type = typeof entry === "string" ? { name: entry } : entry;
    const developerName = type.developerName ?? type.name.replace(/\W+/g, "_");
    const person = hasPersons && (type.person ?? /^Person_?Account$/i.test(developerName));
    return { available: true, default: false, ...type, developerName, person };
  });
  if (!hasPersons || types.some((type) => type.person)) return types;
  return [
    ...types,
    { name: "Person Account", developerName: "PersonAccount", available: true, default: false, person: true },
  ];
}

function customObject(name: string, own: ObjectSetup, serial: number): ObjectSpec {
  const number = serial.toString(36).toUpperCase().padStart(2, "0");
  if (name.endsWith("__mdt")) {
    const fields = {
      DeveloperName: text(40),
      MasterLabel: text(40),
      Label: text(40),
      QualifiedApiName: text(70),
    };
    return { keyPrefix: `m${number}`, ...READ_ONLY, deletable: false, hasIsDeleted: false, fields };
  }
  const detail = Object.values(own.fields ?? {}).some((field) => field.masterDetail);
  return {
    keyPrefix: `a${number}`,
    fields: {
      ...(!detail && { OwnerId: owner(["Group", "User"]) }),
      Name: { ...text(80, `${own.label ?? labelFromName(name)} Name`), idLookup: true, defaulted: true },
    },
  };
}

function checkController(object: string, field: Field, fields: Field[]): void {
  // A real org may hide the controlling field from the user.
  if (field.controllerName === null || field.described) return;
  const path = ["objects", object, "fields", field.name];
  const controller = fields.find(({ name }) => name === field.controllerName);
  if (controller?.type !== "picklist" && controller?.type !== "boolean")
    throw new SetupMistake(path, `controllerName must name a picklist or a checkbox of ${object}.`);
  const known = controllingValues(controller);
  const stray = field.picklistValues
    .flatMap(({ validFor = [] }) => validFor)
    .find((value) => !known.includes(value));
  if (stray !== undefined)
    throw new SetupMistake(path, `validFor names ${stray}, but ${controller.name} has ${known.join(", ")}.`);
}

function fieldMistake(
  name: string,
  given: FieldSpec,
  standard: FieldSpec | undefined,
  objects: string[],
): string | undefined {
  const spec = { ...standard, ...given };
  if (!standard && !/__p?c$/.test(name))
    return "there is no such standard field, and a custom field's name ends in __c.";
  if (!spec.type) return "give its type, such as `type: string`.";
  const retyped = spec.type !== standard?.type || String(spec.referenceTo) !== String(standard?.referenceTo);
  if (standard && !isCustom(name) && retyped) {
    return "a standard field keeps its type and its referenceTo.";
  }
  if ((spec.type === "reference") !== (spec.referenceTo !== undefined)) {
    return "`type: reference` and `referenceTo` go together; give both or neither.";
  }
  if (spec.masterDetail && spec.type !== "reference") return "masterDetail needs `type: reference`.";
  const unknown = [spec.referenceTo ?? []].flat().find((target) => !objects.includes(target));
  if (unknown) return `referenceTo names ${unknown}, but the objects are ${objects.join(", ")}.`;
  if ((spec.scale ?? 0) > (spec.precision ?? 18)) return "scale cannot be more than precision.";
  if (spec.caseSensitive && !spec.unique)
    return "only a unique field can be caseSensitive; add `unique: true`.";
  if (spec.restricted && !spec.values?.length) return "a restricted picklist needs its `values`.";
  if (spec.htmlFormatted && !standard && spec.type !== "textarea")
    return "htmlFormatted needs `type: textarea`.";
  if (spec.autoNumber && spec.type !== "string") return "autoNumber needs `type: string`.";
  return undefined;
}

function refuseTwins(names: string[], path: string[]): void {
  const seen = new Map<string, string>();
  for (const name of names) {
    const twin = seen.get(name.toLowerCase());
    if (twin) throw new SetupMistake([...path, name], `names ignore case, so write this as ${twin}.`);
    seen.set(name.toLowerCase(), name);
  }
}
