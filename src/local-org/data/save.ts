import { asRecordError, RecordError } from "../errors.js";
import { keyOf, type Cell, type Field } from "../schema/field.js";
import { Change, type Rule, type SaveContext, type SaveResult } from "./change.js";
import { deleteRecord } from "./delete.js";
import type { Draft, Link } from "./draft.js";
import { isId } from "./ids.js";
import { NO_RECORD, type Store } from "./store.js";
import type { Table } from "./table.js";
import { showValue } from "./values.js";

export type Operation =
  | { action: "create" | "update" | "delete" | "hardDelete" }
  | { action: "upsert"; key: Field; updateOnly?: boolean };

export interface Database {
  store: Store;
  rules: Map<Table, Rule[]>;
  /** The permission Bulk API Hard Delete. */
  mayHardDelete: boolean;
}

/**
 * Saves records of one object, each on its own merits. All keys and parents are looked up before
 * anything is stored, so a record cannot find a parent that the same call creates.
 */
export function save(
  database: Database,
  operation: Operation,
  drafts: Draft[],
  context: SaveContext,
): SaveResult[] {
  const { store } = database;
  const deleting = operation.action === "delete" || operation.action === "hardDelete";
  if (operation.action === "upsert") refuseRepeats(store, drafts, operation.key);
  else if (operation.action === "update" && drafts[0]) refuseRepeats(store, drafts, drafts[0].table.id);

  const changes = drafts.map((draft) => {
    if (draft.error) return draft.error;
    try {
      const change = new Change(store, draft.table, locate(store, operation, draft), draft.values);
      for (const link of draft.links ?? []) resolve(change, link);
      change.sent = [...change.values.keys()];
      if (!context.direct) checkAccess(change, operation);
      return change;
    } catch (error) {
      return asRecordError(error);
    }
  });
  return changes.map((change): SaveResult => {
    if (change instanceof RecordError) return { error: change };
    const { table } = change;
    try {
      context.guard?.(change);
      if (deleting)
        store.transaction(() => deleteRecord(store, table, change.slot, operation.action === "hardDelete"));
      else if (table.object.validationRules) store.transaction(() => apply(database, change, context));
      else apply(database, change, context);
      return { id: table.idOf(change.slot), created: change.isNew };
    } catch (error) {
      return { id: change.isNew ? undefined : table.idOf(change.slot), error: asRecordError(error) };
    }
  });
}

/** The records that an upsert key matches. Only a unique key ignores case, although SOQL always does. */
export function matchKey(table: Table, key: Field, cell: Cell): number[] {
  const found = table.find(key, cell);
  return key.unique ? found : found.filter((slot) => table.get(slot, key) === cell);
}

export function slotOfId(store: Store, table: Table, id: string): number {
  if (!isId(id) || store.tableOfId(id) !== table) {
    throw new RecordError("MALFORMED_ID", `${table.id.label}: id value of incorrect type: ${id}`, ["Id"]);
  }
  const handle = store.handleOf(id);
  if (handle === NO_RECORD)
    throw new RecordError("INVALID_CROSS_REFERENCE_KEY", "invalid cross reference id");
  if (!table.isLive(store.slotOf(handle))) throw new RecordError("ENTITY_IS_DELETED", "entity is deleted");
  return store.slotOf(handle);
}

function apply({ rules }: Database, change: Change, context: SaveContext): void {
  const { table } = change;
  const afterwards = rules.get(table)!.map((rule) => rule(change, context));
  if (change.isNew) change.slot = table.append(change.values);
  else for (const [field, cell] of change.values) table.set(change.slot, field, cell);
  for (const work of afterwards) work?.();
}

function refuseRepeats(store: Store, drafts: Draft[], key: Field): void {
  const first = new Map<Cell, Draft>();
  for (const draft of drafts) {
    const cell = (key.type === "id" ? draft.id?.slice(0, 15) : draft.values.get(key)) ?? null;
    if (cell === null) continue;
    const folded = keyOf(key, cell);
    const twin = first.get(folded);
    if (!twin) {
      first.set(folded, draft);
      continue;
    }
    const message =
      key.type === "id"
        ? `Duplicate id in list: ${draft.id}`
        : `Duplicate external id specified: ${showValue(store, key, cell)}`;
    const error = new RecordError("DUPLICATE_VALUE", message, [key.name]);
    twin.error ??= error;
    draft.error ??= error;
  }
}

/** The slot of the record to change, or -1 to create one. */
function locate(store: Store, operation: Operation, { table, id, values }: Draft): number {
  const byKey = operation.action === "upsert" && operation.key !== table.id;
  if (id !== undefined && (operation.action === "create" || byKey)) {
    const call = byKey ? "an upsert call on another key" : "an insert call";
    throw new RecordError("INVALID_FIELD_FOR_INSERT_UPDATE", `cannot specify Id in ${call}`, ["Id"]);
  }
  if (id !== undefined) return slotOfId(store, table, id);
  if (operation.action === "create") return -1;
  if (operation.action !== "upsert") {
    const call = operation.action === "update" ? "an update" : "a delete";
    throw new RecordError("MISSING_ARGUMENT", `Id not specified in ${call} call`);
  }
  const { key, updateOnly } = operation;
  const cell = values.get(key) ?? null;
  if (byKey && cell === null) throw new RecordError("MISSING_ARGUMENT", `${key.name} not specified`);
  const found = byKey ? matchKey(table, key, cell) : [];
  if (found.length > 1) {
    const ids = found.map((slot) => table.idOf(slot)).join(", ");
    const message = `${key.label}: more than one record found for external id field: [${ids}]`;
    throw new RecordError("DUPLICATE_EXTERNAL_ID", message, [key.name]);
  }
  if (found.length === 0 && updateOnly) throw new RecordError("NOT_FOUND", `No record has this ${key.name}`);
  // The key only finds an existing record: it is not written, so the stored spelling stays.
  if (found.length === 1) values.delete(key);
  return found[0] ?? -1;
}

function resolve({ store, values }: Change, { field, target, key, cell }: Link): void {
  const invalid = (message: string): RecordError => new RecordError("INVALID_FIELD", message);
  if (values.has(field)) {
    throw invalid(
      `Cannot specify both an external ID reference ${field.relationshipName} and a salesforce id, ${field.name}`,
    );
  }
  const found = cell === null ? [] : matchKey(target, key, cell);
  if (found.length !== 1) {
    const value = cell === NO_RECORD ? "" : showValue(store, key, cell);
    const result = found.length === 0 ? "not found" : "matches more than one record";
    throw invalid(
      `Foreign key external ID: ${value} ${result} for field ${key.name} in entity ${target.object.name}`,
    );
  }
  values.set(field, target.handle(found[0]!));
}

/** An upsert needs both rights, even where it would only create. */
const RIGHTS = {
  create: ["createable"],
  update: ["updateable"],
  upsert: ["createable", "updateable"],
  delete: ["deletable"],
  hardDelete: ["deletable"],
} as const;

function checkAccess({ table, values, isNew }: Change, { action }: Operation): void {
  const lacking = RIGHTS[action].find((right) => !table.object[right]);
  if (lacking) {
    throw new RecordError(
      "INVALID_TYPE_FOR_OPERATION",
      `entity type is not ${lacking}: ${table.object.label}`,
    );
  }
  const right = isNew ? "createable" : "updateable";
  let barred: string[] | undefined;
  for (const field of values.keys()) if (!field[right]) (barred ??= []).push(field.name);
  if (!barred) return;
  const message = `Unable to create/update fields: ${barred.join(", ")}. Check that they are ${right} for your profile.`;
  throw new RecordError("INVALID_FIELD_FOR_INSERT_UPDATE", message, barred);
}
