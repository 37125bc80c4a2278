import type { Decimal } from "decimal.js";
import { RecordError } from "../errors.js";
import type { Cell } from "../schema/field.js";
import type { Afterwards, Change } from "./change.js";
import { Exact } from "./numbers.js";
import type { Store } from "./store.js";
import { checkDigits } from "./values.js";

export const exact = (cell: Cell): Decimal => new Exact((cell as string | null) ?? 0);

export function integrity(field: string, reason: string): RecordError {
  return new RecordError("FIELD_INTEGRITY_EXCEPTION", `field integrity exception: ${field} (${reason})`, [
    field,
  ]);
}

export function setCents(change: Change, name: string, amount: Decimal): void {
  change.set(name, checkDigits(change.field(name), amount.toDecimalPlaces(2).toFixed()));
}

/** Gives new values to each record of an object that points to a parent. */
function touchChildren(
  store: Store,
  object: string,
  link: string,
  parent: Cell,
  values: Record<string, Cell>,
): void {
  for (const child of store.where(object, link, parent)) store.touchAt(child, values);
}

/** Null in an org with one currency. */
function currencyOf(store: Store, handle: Cell): Cell {
  return store.tableOf(handle as number).column("CurrencyIsoCode")
    ? store.read(handle, "CurrencyIsoCode")
    : null;
}

export function renameProduct(change: Change): Afterwards {
  if (change.isNew || !(change.alters("Name") || change.alters("ProductCode"))) return;
  return () => {
    const product = change.get("Id");
    const Name = change.get("Name");
    const ProductCode = change.get("ProductCode");
    touchChildren(change.store, "PricebookEntry", "Product2Id", product, { Name, ProductCode });
    touchChildren(change.store, "OpportunityLineItem", "Product2Id", product, { ProductCode });
  };
}

export function priceBookEntry(change: Change): Afterwards {
  const { store, table } = change;
  const book = change.get("Pricebook2Id");
  const product = change.get("Product2Id");
  const currency = table.column("CurrencyIsoCode") ? change.get("CurrencyIsoCode") : null;
  const others = table
    .find(change.field("Product2Id"), product)
    .filter((slot) => slot !== change.slot && currencyOf(store, table.handle(slot)) === currency);
  if (change.isNew) {
    if (others.some((slot) => table.read(slot, "Pricebook2Id") === book)) {
      throw new RecordError(
        "FIELD_INTEGRITY_EXCEPTION",
        "This price definition already exists in this price book",
      );
    }
    change.set("Name", store.read(product, "Name"));
    change.set("ProductCode", store.read(product, "ProductCode"));
  }
  const isStandard = store.read(book, "IsStandard");
  if (!isStandard) {
    const standard = others.find((slot) => store.read(table.read(slot, "Pricebook2Id"), "IsStandard"));
    if (standard === undefined) {
      throw new RecordError(
        "STANDARD_PRICE_NOT_DEFINED",
        "Before creating a custom price, create a standard price.",
      );
    }
    if (change.get("UseStandardPrice")) {
      const price = table.read(standard, "UnitPrice");
      if (change.has("UnitPrice") && change.get("UnitPrice") !== price) {
        throw integrity("UnitPrice", "must equal the standard price while UseStandardPrice is true");
      }
      change.set("UnitPrice", price);
    }
  }
  if (change.isNew || !change.alters("UnitPrice")) return;
  return () => {
    const price = change.get("UnitPrice");
    const followers = isStandard ? others.filter((slot) => table.read(slot, "UseStandardPrice")) : [];
    for (const slot of followers) store.touch(table, slot, { UnitPrice: price });
    for (const slot of [change.slot, ...followers]) {
      touchChildren(store, "OpportunityLineItem", "PricebookEntryId", table.handle(slot), {
        ListPrice: price,
      });
    }
  };
}

export function pricedOpportunity(change: Change): void {
  if (!change.old("HasOpportunityLineItem")) return;
  if (change.alters("Pricebook2Id")) {
    throw integrity("Pricebook2Id", "cannot change pricebook on opportunity with line items");
  }
  if (change.table.column("CurrencyIsoCode") && change.alters("CurrencyIsoCode")) {
    throw integrity("CurrencyIsoCode", "cannot change currency on opportunity with line items");
  }
  // Salesforce accepts these writes and ignores them: the lines decide.
  change.values.delete(change.field("Amount"));
  change.values.delete(change.field("TotalOpportunityQuantity"));
}

export function priceLine(change: Change): Afterwards {
  const book = change.isNew ? takeEntry(change, "OpportunityId") : undefined;
  if (change.isNew) {
    const entry = change.get("PricebookEntryId");
    const names = [change.get("OpportunityId"), entry].map((parent) => change.store.read(parent, "Name"));
    change.set("ProductCode", change.store.read(entry, "ProductCode"));
    change.set("Name", names.join(" "));
  }
  const quantity = exact(change.get("Quantity"));
  if (quantity.isZero()) throw integrity("Quantity", "quantity must be nonzero");
  const share = new Exact(100).minus(exact(change.get("Discount"))).dividedBy(100);
  if (share.isNegative() || share.greaterThan(1)) throw integrity("Discount", "must be between 0 and 100");

  const given = (name: string): boolean => change.has(name) && change.get(name) !== null;
  const unit = given("UnitPrice");
  const total = given("TotalPrice");
  if (unit && total) {
    const code = change.isNew ? "FIELD_INTEGRITY_EXCEPTION" : "INVALID_FIELD";
    throw new RecordError(code, "only one of unit price or total price may be specified", [
      "UnitPrice",
      "TotalPrice",
    ]);
  }
  if (!unit && !total && (change.isNew || change.has("UnitPrice") || change.has("TotalPrice"))) {
    throw integrity("UnitPrice", "unit price or total price must be specified");
  }
  // A new Quantity sent without UnitPrice keeps the total and alters the unit price, as documented.
  if (total || (!unit && change.alters("Quantity"))) {
    if (share.isZero()) throw integrity("TotalPrice", "give UnitPrice on a line with a full discount");
    setCents(change, "UnitPrice", exact(change.get("TotalPrice")).dividedBy(quantity.times(share)));
  } else if (unit || change.alters("Discount")) {
    setCents(change, "TotalPrice", exact(change.get("UnitPrice")).times(quantity).times(share));
  }
  setCents(change, "Subtotal", exact(change.get("UnitPrice")).times(quantity));

  const amount = exact(change.get("TotalPrice")).minus(exact(change.old("TotalPrice")));
  const count = quantity.minus(exact(change.old("Quantity")));
  return () => addToOpportunity(change.store, change.get("OpportunityId"), amount, count, book);
}

/** Takes a deleted line out of its opportunity's totals. */
export function dropLine(store: Store, slot: number): void {
  const lines = store.table("OpportunityLineItem")!;
  const opportunity = lines.read(slot, "OpportunityId") as number;
  const less = (name: string): Decimal => exact(lines.read(slot, name)).negated();
  addToOpportunity(store, opportunity, less("TotalPrice"), less("Quantity"));
  if (store.where("OpportunityLineItem", "OpportunityId", opportunity).length > 0) return;
  store.touchAt(opportunity, { HasOpportunityLineItem: false });
}

/** Checks a new line's entry, copies its details, and gives its price book. */
export function takeEntry(change: Change, link: "OpportunityId" | "OrderId"): Cell {
  const { store } = change;
  const entry = change.get("PricebookEntryId");
  const parent = change.get(link);
  const noun = link === "OrderId" ? "order" : "opportunity";
  const refusal = (reason: string): RecordError => integrity("PricebookEntryId", reason);
  if (entry === null) throw refusal("must specify pricebook entry id");
  if (!store.read(entry, "IsActive")) throw refusal("pricebook entry is inactive");
  const book = store.read(entry, "Pricebook2Id");
  const product = store.read(entry, "Product2Id");
  const assigned = store.read(parent, "Pricebook2Id");
  if (assigned === null && !store.read(book, "IsActive")) throw refusal("pricebook is inactive");
  if (assigned !== null && assigned !== book) {
    throw refusal(`pricebook entry is in a different pricebook than the one assigned to the ${noun}`);
  }
  const currency = currencyOf(store, entry);
  if (currency !== currencyOf(store, parent))
    throw refusal(`pricebook entry currency code does not match ${noun} currency code`);
  if (currency !== null) change.set("CurrencyIsoCode", currency);
  if ((change.get("Product2Id") ?? product) !== product)
    throw integrity("Product2Id", "is not the entry's product");
  change.set("Product2Id", product);
  change.set("ListPrice", store.read(entry, "UnitPrice"));
  return book;
}

function addToOpportunity(store: Store, handle: Cell, amount: Decimal, quantity: Decimal, book?: Cell): void {
  const hasLines = store.read(handle, "HasOpportunityLineItem");
  const sum = (name: string, more: Decimal): string =>
    more.plus(exact(hasLines ? store.read(handle, name) : null)).toFixed();
  store.touchAt(handle, {
    Amount: sum("Amount", amount),
    TotalOpportunityQuantity: sum("TotalOpportunityQuantity", quantity),
    HasOpportunityLineItem: true,
    Pricebook2Id: book ?? store.read(handle, "Pricebook2Id"),
  });
}
