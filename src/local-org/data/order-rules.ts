import { RecordError } from "../errors.js";
import type { Cell } from "../schema/field.js";
import type { Afterwards, Change, SaveContext } from "./change.js";
import { missingFields } from "./field-rules.js";
import { exact, integrity, setCents, takeEntry } from "./price-rules.js";
import type { Store } from "./store.js";

export function isActivated(store: Store, order: Cell): boolean {
  return store.read(order, "StatusCode") === "Activated";
}

/** An order with lines takes three steps: a draft, its lines, and an update of Status alone. */
export function order(change: Change, { direct }: SaveContext): void {
  if (change.get("AccountId") === null) throw missingFields(["AccountId"]);
  const hasLines = !change.isNew && change.store.where("OrderItem", "OrderId", change.get("Id")).length > 0;
  for (const name of ["Pricebook2Id", "CurrencyIsoCode"]) {
    if (hasLines && change.table.column(name) && change.alters(name))
      throw integrity(name, "cannot be changed on an order with products");
  }
  change.set("StatusCode", change.get("Status") === "Activated" ? "Activated" : "Draft");
  if (!change.alters("StatusCode")) return;
  const activates = change.get("StatusCode") === "Activated";
  change.set("ActivatedDate", activates ? change.store.now() : null);
  if (!activates || direct) return;
  if (change.isNew)
    throw new RecordError("FAILED_ACTIVATION", "For a new order, choose a Draft status.", ["Status"]);
  if (!hasLines) throw new RecordError("FAILED_ACTIVATION", "An order must have at least one product.");
  if (change.sent.length > 1)
    throw integrity("Status", "the update that activates an order may set no other field");
}

export function orderItem(change: Change, { direct }: SaveContext): Afterwards {
  const { store } = change;
  const parent = change.get("OrderId");
  if (change.isNew) {
    if (!direct && isActivated(store, parent))
      throw new RecordError("ENTITY_IS_LOCKED", "Products cannot be added to an activated order.");
    if (store.read(parent, "Pricebook2Id") === null)
      throw integrity("OrderId", "the order has no price book");
    takeEntry(change, "OrderId");
  }
  if (change.get("UnitPrice") === null) throw missingFields(["UnitPrice"]);
  const quantity = exact(change.get("Quantity"));
  if (quantity.isZero()) throw integrity("Quantity", "quantity must be nonzero");
  setCents(change, "TotalPrice", exact(change.get("UnitPrice")).times(quantity));
  const more = exact(change.get("TotalPrice")).minus(exact(change.old("TotalPrice")));
  return () =>
    store.touchAt(parent, { TotalAmount: more.plus(exact(store.read(parent, "TotalAmount"))).toFixed() });
}

/** Takes a deleted line out of its order's total. */
export function dropOrderItem(store: Store, slot: number): void {
  const lines = store.table("OrderItem")!;
  const parent = lines.read(slot, "OrderId");
  const rest = exact(store.read(parent, "TotalAmount")).minus(exact(lines.read(slot, "TotalPrice")));
  store.touchAt(parent, { TotalAmount: rest.toFixed() });
}
