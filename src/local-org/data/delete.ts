import { RecordError } from "../errors.js";
import { dropOrderItem, isActivated } from "./order-rules.js";
import { dropLine } from "./price-rules.js";
import type { Deletion, Store } from "./store.js";
import type { Table } from "./table.js";

/** Deletes a record with its dependants, and clears other links to it. Call it inside a transaction. */
export function deleteRecord(store: Store, table: Table, slot: number, hard: boolean): void {
  const { name, undeletable } = table.object;
  if (!table.isLive(slot)) throw new RecordError("ENTITY_IS_DELETED", "entity is deleted");
  if (name === "Contact" && table.column("IsPersonAccount") && table.read(slot, "IsPersonAccount"))
    throw new RecordError("INVALID_PERSON_ACCOUNT_OPERATION", "Delete the person account, not its contact");
  if (name === "OrderItem" && isActivated(store, table.read(slot, "OrderId")))
    throw new RecordError("ENTITY_IS_LOCKED", "Products cannot be removed from an activated order.");

  const deletion: Deletion = { records: [], clearedLookups: [] };
  // What never reaches the bin alone does go there with its parent.
  remove(store, table.handle(slot), hard || !undeletable ? "purged" : "deleted", deletion);
  if (name === "OpportunityLineItem") dropLine(store, slot);
  if (name === "OrderItem") dropOrderItem(store, slot);
  store.noteDeletion(deletion);
}

function remove(store: Store, handle: number, absence: "deleted" | "purged", deletion: Deletion): void {
  const table = store.tableOf(handle);
  const slot = store.slotOf(handle);
  const { name, label } = table.object;
  if (name === "Pricebook2" && table.read(slot, "IsStandard"))
    throw new RecordError("DELETE_FAILED", "The standard price book cannot be deleted");
  if (name === "Order" && isActivated(store, handle))
    throw new RecordError("DELETE_FAILED", `Order ${table.idOf(slot)} is activated, and cannot be deleted`);
  table.setAbsence(slot, absence);
  store.touch(table, slot, { LastModifiedDate: store.now() });
  deletion.records.push(handle);

  for (const { table: children, field } of store.childrenOf(table)) {
    for (const child of children.find(field, handle)) {
      if (!children.isLive(child)) continue;
      const record = children.handle(child);
      if (field.cascadeDelete) {
        remove(store, record, absence, deletion);
      } else if (field.restrictedDelete) {
        const user = `${children.object.label} ${children.idOf(child)}`;
        throw new RecordError(
          "DELETE_FAILED",
          `This ${label} cannot be deleted because ${user} is associated with it`,
        );
      } else {
        store.touch(children, child, { [field.name]: null });
        deletion.clearedLookups.push({ record, field, parent: handle });
      }
    }
  }
}
