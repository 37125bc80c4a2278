import { project } from "../support/project.js";

const unique = { type: "string", length: 40, externalId: true, unique: true };
const plain = { type: "string", length: 40, externalId: true };

const orgWith = (key) => ({
  objects: {
    Order: { fields: { No__c: key } },
    OrderItem: {
      fields: { No__c: key, Dropped__c: { type: "boolean" } },
      validationRules: [{ when: "Quantity > 900", message: "Too many", field: "Quantity" }],
    },
    Delivery__c: {
      fields: {
        No__c: key,
        Line__c: { type: "reference", referenceTo: "OrderItem" },
        Day__c: { type: "date" },
      },
    },
  },
  records: {
    Account: [{ Name: "Fennel" }],
    Product2: [{ Name: "Pump", ProductCode: "P", IsActive: true }],
    PricebookEntry: [
      {
        Product2: { Name: "Pump" },
        Pricebook2: { Name: "Standard Price Book" },
        UnitPrice: 1,
        IsActive: true,
      },
    ],
  },
});

export const REFUSAL = { kind: "rowError", statusCode: "ENTITY_IS_LOCKED", message: "Locked" } as const;
export const MISSING = "missing: { action: delete, within: OrderId, of: orders }";

export const yaml = ({ lines = "", orders = "", more = "" } = {}) => `
steps:
  lines:
    source: lines.csv
    object: OrderItem
    key: No__c
    partOf: orders
    ${lines}
    fields:
      No__c: Order & "-" & Line
      OrderId: VLOOKUP(Order, Id, No__c, Order)
      PricebookEntryId: VLOOKUP(PricebookEntry, Id, ProductCode, "P")
      Quantity: Quantity
      UnitPrice: { value: 2 }
  orders:
    source: orders.csv
    object: Order
    key: No__c
    ${orders}
    fields:
      No__c: Order
      Description: Note
      AccountId: VLOOKUP(Account, Id, Name, "Fennel")
      Pricebook2Id: VLOOKUP(Pricebook2, Id, IsStandard, TRUE)
      EffectiveDate: { value: 2031-03-14 }
      Status: { value: Draft }
${more}`;

/** { A: [5, 7] } is order A, with a line of each quantity. A line that is null is left out. */
export function sources(orders: Record<string, unknown[]>, note = "first") {
  const lines = Object.entries(orders).flatMap(([order, quantities]) =>
    quantities.flatMap((quantity, at) => (quantity === null ? [] : `${order},${at + 1},${quantity}`)),
  );
  return {
    "orders.csv": ["Order,Note", ...Object.keys(orders).map((order) => `${order},${note}`)].join("\n"),
    "lines.csv": ["Order,Line,Quantity", ...lines].join("\n"),
  };
}

/** The org's orders, in the form that `sources` takes. A double shows as a longer list, or a second name. */
export function ordersIn(org) {
  const orders = {};
  const lines = org.records("OrderItem").sort((a, b) => String(a.No__c).localeCompare(b.No__c));
  for (const { Id, No__c } of org.records("Order"))
    orders[No__c in orders ? `${No__c} again` : No__c] = lines
      .filter(({ OrderId }) => OrderId === Id)
      .map(({ Quantity }) => Number(Quantity));
  return orders;
}

export const ORDERS_ORG = orgWith(unique);

export async function shop(orders, text = yaml(), { uniqueKeys = true } = {}) {
  const setup = orgWith(uniqueKeys ? unique : plain);
  const made = await project({ "integration.yaml": text, ...sources(orders) }, { setup });
  const codes = async (run, step) =>
    (await made.outcomes(run, step)).map((row) => row.error?.code ?? row.outcome);
  return { ...made, codes, orders: () => ordersIn(made.org) };
}
