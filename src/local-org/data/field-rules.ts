import { RecordError, SetupMistake } from "../errors.js";
import type { Cell, Field } from "../schema/field.js";
import type { Change, Rule } from "./change.js";
import { readJsonValue } from "./draft.js";
import { NO_RECORD, type Store } from "./store.js";
import type { Table } from "./table.js";
import { refuse } from "./values.js";

/** The rule that an object's describe implies: defaults, and required, unique and reference fields. */
export function fieldRules(store: Store, table: Table): Rule {
  const { custom, hiddenFields } = table.object;
  const fields = [...table.object.fields, ...hiddenFields];
  const defaults = fields.flatMap((field) =>
    field.default === undefined ? [] : [defaultOf(store, table, field)],
  );
  const numbered = fields.filter((field) => field.autoNumber !== undefined);
  const required = table.object.fields.filter(
    (field) => !field.nillable && field.createable && field.kind !== "boolean",
  );
  const stamps = ["LastModifiedDate", "SystemModstamp"].map((name) => table.column(name)!);
  const firstStamps = [...stamps, table.column("CreatedDate")!];
  const modifier = table.column("LastModifiedById")!;
  const admin = store.table("User")!.handle(0);
  const namedById = custom && table.field("Name")?.defaultedOnCreate;

  return (change, { builtIn }) => {
    const { values, isNew } = change;
    if (isNew) {
      for (const [field, cell] of defaults) if (!values.has(field)) values.set(field, cell);
      for (const field of numbered) {
        const serial = String(table.size + 1);
        values.set(
          field,
          field.autoNumber!.replace(/\{(0+)\}/, (_, zeros: string) => serial.padStart(zeros.length, "0")),
        );
      }
    }
    if (!builtIn && required.some((field) => isMissing(change, field))) {
      throw missingFields(required.filter((field) => isMissing(change, field)).map(({ name }) => name));
    }
    if (isNew && namedById && change.get("Name") === null)
      change.set("Name", table.idOf(table.size).slice(0, 15));
    for (const [field, cell] of values) {
      if (cell === null) checkCleared(field);
      else if (field.kind === "id") checkReference(change, field, cell as number);
      if (field.unique) checkUnique(change, field, cell);
    }
    const now = store.now();
    for (const field of isNew ? firstStamps : stamps) if (!values.has(field)) values.set(field, now);
    if (!isNew && !values.has(modifier)) values.set(modifier, admin);
  };
}

export function missingFields(names: string[]): RecordError {
  return new RecordError(
    "REQUIRED_FIELD_MISSING",
    `Required fields are missing: [${names.join(", ")}]`,
    names,
  );
}

function defaultOf(store: Store, table: Table, field: Field): [Field, Cell] {
  try {
    return [field, readJsonValue(store, field, field.default)];
  } catch (error) {
    throw new SetupMistake(
      ["objects", table.object.name, "fields", field.name, "default"],
      (error as Error).message,
    );
  }
}

function isMissing(change: Change, field: Field): boolean {
  // The price rules fill this in from the standard price.
  if (field.name === "UnitPrice" && change.table.column("UseStandardPrice") && change.get("UseStandardPrice"))
    return false;
  if (!change.values.has(field) && (field.defaultedOnCreate || field.filledByRule || !change.isNew))
    return false;
  return field.name !== "OwnerId" && change.value(field) === null;
}

function checkCleared(field: Field): void {
  if (field.kind === "boolean")
    throw refuse(field, "INVALID_TYPE_ON_FIELD_IN_RECORD", "value not of required type: null");
  if (field.name === "OwnerId") throw refuse(field, "INVALID_CROSS_REFERENCE_KEY", "owner cannot be blank");
}

function checkReference(change: Change, field: Field, handle: number): void {
  const { store, table } = change;
  if (handle === NO_RECORD)
    throw new RecordError("INVALID_CROSS_REFERENCE_KEY", "invalid cross reference id", [field.name]);
  const target = store.tableOf(handle);
  const slot = store.slotOf(handle);
  if (!target.isLive(slot)) throw new RecordError("ENTITY_IS_DELETED", "entity is deleted", [field.name]);
  if (target.object.name === "Lead" && change.alters(field.name) && target.read(slot, "IsConverted")) {
    throw new RecordError("CANNOT_UPDATE_CONVERTED_LEAD", "cannot reference converted lead", [field.name]);
  }
  if (field.name === "OwnerId" && change.alters("OwnerId")) {
    if (target.object.name === "Group" && target.read(slot, "Type") !== "Queue") {
      throw refuse(field, "INVALID_CROSS_REFERENCE_KEY", "only a user or a queue can own records");
    }
    if (target.object.name === "User" && !target.read(slot, "IsActive")) {
      throw refuse(
        field,
        "INACTIVE_OWNER_OR_USER",
        `operation performed with inactive user [${target.idOf(slot)}]`,
      );
    }
  }
  if (field.name === "RecordTypeId" && change.alters("RecordTypeId")) {
    const type = table.object.recordTypes.find(
      (each) => each.developerName === target.read(slot, "DeveloperName"),
    );
    if (type?.available && target.read(slot, "SobjectType") === table.object.name) return;
    throw refuse(
      field,
      "INVALID_CROSS_REFERENCE_KEY",
      `this ID value isn't valid for the user: ${target.idOf(slot)}`,
    );
  }
}

export function checkUnique({ table, slot }: Pick<Change, "table" | "slot">, field: Field, cell: Cell): void {
  const other = table.find(field, cell).find((found) => found !== slot);
  if (other === undefined) return;
  const id = table.idOf(other).slice(0, 15);
  throw new RecordError(
    "DUPLICATE_VALUE",
    `duplicate value found: ${field.name} duplicates value on record with id: ${id}`,
  );
}
