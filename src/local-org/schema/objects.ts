import { SetupMistake } from "../errors.js";
import { ADMIN_OBJECTS } from "./admin-objects.js";
import { defineField, labelFromName, type Field, type FieldSpec } from "./field.js";
import { SALES_OBJECTS } from "./sales-objects.js";
import type { CheckedSetup, ObjectSetup } from "./setup.js";
import { AUDIT, checkbox, lookup, owner, SYSTEM, text, type FieldSpecs, type ObjectSpec } from "./specs.js";

export interface SObject extends Pick<ObjectSetup, "validationRules" | "duplicateRules" | "assignTo"> {
  name: string;
  label: string;
  keyPrefix: string;
  custom: boolean;
  createable: boolean;
  updateable: boolean;
  deletable: boolean;
  /** Id comes first. */
  fields: Field[];
  recordTypes: { name: string; developerName: string; available: boolean }[];
}

const STANDARD = new Map(Object.entries({ ...ADMIN_OBJECTS, ...SALES_OBJECTS }));

/** The standard objects with the setup's additions, then its custom objects. */
export function defineObjects(setup: CheckedSetup): SObject[] {
  const added = new Map(Object.entries(setup.objects ?? {}));
  const names = [...new Set([...STANDARD.keys(), ...added.keys()])];
  refuseTwins(names, ["objects"]);
  return names.map((name, position) => {
    const own = added.get(name) ?? {};
    const base = STANDARD.get(name) ?? customObject(name, own, position - STANDARD.size);
    const spec = { ...base, ...own };
    const label = spec.label ?? labelFromName(name);
    const specs: FieldSpecs = {
      Id: { type: "id", label: `${label} ID`, idLookup: true, ...SYSTEM },
      ...(base.hasIsDeleted !== false && { IsDeleted: { ...checkbox("Deleted"), ...SYSTEM } }),
      ...base.fields,
      ...(own.recordTypes?.length && { RecordTypeId: lookup("RecordType") }),
      ...AUDIT,
    };
    for (const [field, given] of Object.entries(own.fields ?? {})) {
      const standard = Object.hasOwn(specs, field) ? specs[field] : undefined;
      const mistake = fieldMistake(field, given, standard, names);
      if (mistake) throw new SetupMistake(["objects", name, "fields", field], mistake);
      specs[field] = { ...standard, ...given };
    }
    refuseTwins(Object.keys(specs), ["objects", name, "fields"]);
    return {
      ...spec,
      name,
      label,
      custom: !STANDARD.has(name),
      createable: spec.createable ?? true,
      updateable: spec.updateable ?? true,
      deletable: spec.deletable ?? true,
      fields: Object.entries(specs).map(([field, each], place) => defineField(field, each, place)),
      recordTypes: (own.recordTypes ?? []).map((entry) => {
        const type = typeof entry === "string" ? { name: entry } : entry;
        return { developerName: type.name.replace(/\W+/g, "_"), available: true, ...type };
      }),
    };
  });
}

function customObject(name: string, own: ObjectSetup, serial: number): ObjectSpec {
  if (!name.endsWith("__c")) {
    const known = [...STANDARD.keys()].join(", ");
    throw new SetupMistake(
      ["objects", name],
      `a custom object's name ends in __c. The standard objects are ${known}.`,
    );
  }
  const detail = Object.values(own.fields ?? {}).some((field) => field.masterDetail);
  return {
    keyPrefix: `a${serial.toString(36).toUpperCase().padStart(2, "0")}`,
    fields: {
      ...(!detail && { OwnerId: owner(["Group", "User"]) }),
      Name: { ...text(80, `${own.label ?? labelFromName(name)} Name`), idLookup: true, defaulted: true },
    },
  };
}

function fieldMistake(
  name: string,
  given: FieldSpec,
  standard: FieldSpec | undefined,
  objects: string[],
): string | undefined {
  const spec = { ...standard, ...given };
  if (!standard && !name.endsWith("__c"))
    return "there is no such standard field, and a custom field's name ends in __c.";
  if (!spec.type) return "give its type, such as `type: string`.";
  if (standard && (spec.type !== standard.type || spec.referenceTo !== standard.referenceTo)) {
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
