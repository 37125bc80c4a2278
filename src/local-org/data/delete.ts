import { RecordError } from "../errors.js";
import { dropLine } from "./price-rules.js";
import type { Store } from "./store.js";
import type { Table } from "./table.js";

/** Deletes a record with its dependants, and clears other links to it. Call it inside a transaction. */
export function deleteRecord(store: Store, table: Table, slot: number, purge: boolean): void {
  const { name, label } = table.object;
  if (!table.isLive(slot)) throw new RecordError("ENTITY_IS_DELETED", "entity is deleted");
  if (name === "Pricebook2" && table.read(slot, "IsStandard")) {
    throw new RecordError("DELETE_FAILED", "The standard price book cannot be deleted");
  }
  const isLine = name === "OpportunityLineItem";
  table.remove(slot, purge || isLine || !table.field("IsDeleted"));
  store.touch(table, slot, { LastModifiedDate: store.now() });
  if (isLine) dropLine(store, slot);

  for (const { table: children, field } of store.childrenOf(table)) {
    for (const child of children.find(field, table.handle(slot))) {
      if (!children.isLive(child)) continue;
      if (field.restrictedDelete) {
        const user = `${children.object.label} ${children.idOf(child)}`;
        throw new RecordError(
          "DELETE_FAILED",
          `This ${label} cannot be deleted because ${user} is associated with it`,
        );
      }
      if (field.cascadeDelete) deleteRecord(store, children, child, purge);
      else store.touch(children, child, { [field.name]: null });
    }
  }
}
