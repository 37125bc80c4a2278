import { RecordError } from "../errors.js";
import type { Field } from "../schema/field.js";
import { checkUnique } from "./field-rules.js";
import type { Deletion, Store } from "./store.js";

const KEPT_SECONDS = 15 * 86_400;

/** Brings a record back, with those that went with it. Call it inside a transaction. */
export function undeleteRecord(store: Store, handle: number): void {
  const { records, clearedLookups } = takeFromBin(store, handle, "UNDELETE_FAILED");
  const returning = new Set(records.filter((record) => isInBin(store, record)));
  for (const record of returning) {
    const lost = lostLookups(store, record, returning).find((field) => field.cascadeDelete);
    if (!lost) continue;
    if (record === handle)
      throw new RecordError("UNDELETE_FAILED", `Its ${lost.label} is deleted. Undelete that first.`);
    returning.delete(record);
  }
  for (const record of returning) {
    const table = store.tableOf(record);
    const slot = store.slotOf(record);
    for (const field of table.object.fields)
      if (field.unique) checkUnique({ table, slot }, field, table.get(slot, field));
    for (const field of lostLookups(store, record, returning)) table.set(slot, field, null);
    table.setAbsence(slot, undefined);
    store.touch(table, slot, { LastModifiedDate: store.now() });
  }
  // Only custom lookups are known to come back, and only those that were not pointed elsewhere meanwhile.
  for (const { record, field, parent } of clearedLookups) {
    if (field.custom && returning.has(parent) && store.read(record, field.name) === null)
      store.touchAt(record, { [field.name]: parent });
  }
}

/** Makes a delete final. The records still show in queryAll. */
export function emptyFromBin(store: Store, handle: number): void {
  for (const record of takeFromBin(store, handle, "INVALID_ID_FIELD").records) {
    if (isInBin(store, record)) store.tableOf(record).setAbsence(store.slotOf(record), "emptied");
  }
}

function isInBin(store: Store, handle: number): boolean {
  return store.tableOf(handle).isInBin(store.slotOf(handle));
}

function takeFromBin(store: Store, handle: number, refusal: string): Deletion {
  const isKept =
    handle >= 0 &&
    isInBin(store, handle) &&
    store.now() - (store.read(handle, "LastModifiedDate") as number) <= KEPT_SECONDS;
  if (!isKept) throw new RecordError(refusal, "Entity is not in the recycle bin");
  return store.takeDeletion(handle) ?? { records: [handle], clearedLookups: [] };
}

/** The record's lookups to records that are deleted, and are not coming back with it. */
function lostLookups(store: Store, record: number, returning: Set<number>): Field[] {
  const table = store.tableOf(record);
  return table.object.fields.filter((field) => {
    const parent =
      field.type === "reference" ? (table.get(store.slotOf(record), field) as number | null) : null;
    return parent !== null && !returning.has(parent) && !store.tableOf(parent).isLive(store.slotOf(parent));
  });
}
