import { expect, test } from "vitest";
import { countsOf } from "../support/project.js";
import { REFUSAL, shop, sources, yaml } from "./orders.js";

const REFUSED = "FIELD_CUSTOM_VALIDATION_EXCEPTION";

test("an order is saved with its lines, and costs no write when it comes again", async () => {
  const { run, org, orders, outcomes } = await shop({ A: [1, 2], B: [3], C: [] });
  const first = await run();
  expect(countsOf(first)).toEqual({ orders: { created: 3 }, lines: { created: 3 } });
  expect(orders()).toEqual({ A: [1, 2], B: [3], C: [] });
  const [order] = await outcomes(first, "orders");
  const [line] = await outcomes(first, "lines");
  expect(line.change).toMatchObject({ action: "created", after: { OrderId: order.id, Quantity: "1" } });
  org.resetCalls();
  expect(countsOf(await run())).toEqual({ orders: { unchanged: 3 }, lines: { unchanged: 3 } });
  expect(org.calls().writes).toBe(0);
});

test.each([
  ["the org", 999, REFUSED],
  ["mapping", "many", "INVALID_NUMBER"],
  ["the reader", "1,stray", expect.not.stringMatching(/DOCUMENT/)],
])("a line that %s refuses takes its order with it, and no other", async (_, quantity, code) => {
  const { run, orders, codes, outcomes } = await shop({ A: [1, quantity, 3], B: [4] });
  const done = await run();
  expect(orders()).toEqual({ B: [4] });
  expect(await codes(done, "lines")).toEqual(["DOCUMENT_FAILED", code, "DOCUMENT_FAILED", "created"]);
  const [order] = await outcomes(done, "orders");
  expect(order.error).toMatchObject({
    code: "DOCUMENT_FAILED",
    message: expect.stringMatching(/step lines, .*line 3/),
  });
  expect(order.id).toBeUndefined();
});

test("the lines of a bad header are not blamed for lacking it", async () => {
  const { run, write, codes } = await shop({ A: [1, "many"] });
  write({ "orders.csv": `Order,Note\nA,${"x".repeat(40_000)}` });
  const done = await run();
  expect(await codes(done, "orders")).toEqual(["STRING_TOO_LONG"]);
  expect(await codes(done, "lines")).toEqual(["DOCUMENT_FAILED", "INVALID_NUMBER"]);
});

test("a retry carries the whole document, unchanged rows too", async () => {
  const { run, retry, write, org, orders } = await shop({ A: [1, 2], B: [3] });
  await run();
  write(sources({ A: [1, 5, 6], B: [3] }));
  org.addFault({ ...REFUSAL, object: "OrderItem", where: { No__c: "A-3" } });
  const failed = await run();
  expect(countsOf(failed)).toEqual({
    orders: { failed: 1, unchanged: 1 },
    lines: { failed: 3, unchanged: 1 },
  });
  expect(orders()).toEqual({ A: [1, 2], B: [3] });
  org.clearFaults();
  expect(countsOf(await retry(failed))).toEqual({
    orders: { unchanged: 1 },
    lines: { unchanged: 1, updated: 1, created: 1 },
  });
  expect(orders()).toEqual({ A: [1, 5, 6], B: [3] });
});

test("lines whose order is only in the org are still all or nothing", async () => {
  const { run, write, orders } = await shop({ A: [1, 2], B: [3] });
  await run();
  write({ ...sources({ A: [7, 999], B: [8] }), "orders.csv": "Order,Note\n" });
  await run();
  expect(orders()).toEqual({ A: [1, 2], B: [8] });
});

test("a document is never cut by a batch, however its rows are scattered", async () => {
  const { run, write, orders } = await shop(
    { A: [], B: [], C: [] },
    yaml({ orders: "batchSize: 2", lines: "batchSize: 1" }),
  );
  write({ "lines.csv": "Order,Line,Quantity\nA,1,1\nB,1,2\nC,1,3\nb,2,999\na,2,4\nC,1,5" });
  expect(countsOf(await run())).toEqual({
    orders: { created: 2, failed: 1 },
    lines: { created: 3, merged: 1, failed: 2 },
  });
  expect(orders()).toEqual({ A: [1, 4], C: [5] });
});

const DELIVERIES = `
  deliveries:
    source: deliveries.csv
    object: Delivery__c
    key: [Line__c, No__c]
    partOf: lines
    fields: { No__c: No, Line__c: "VLOOKUP(OrderItem, Id, No__c, Line)", Day__c: Day }`;

test("documents have any depth, a key may hold the link, and a dry run says the same", async () => {
  const { run, write, org, orders, outcomes } = await shop({ A: [1], B: [2] }, yaml({ more: DELIVERIES }));
  write({ "deliveries.csv": "Line,No,Day\nA-1,1,2031-03-14\nB-1,2,never" });
  const expected = { created: 1, failed: 1 };
  const counts = { orders: expected, lines: expected, deliveries: expected };
  expect(countsOf(await run({ dryRun: true }))).toEqual(counts);
  expect(orders()).toEqual({});
  const done = await run();
  expect(countsOf(done)).toEqual(counts);
  const [line] = org.records("OrderItem");
  expect(org.records("Delivery__c")).toMatchObject([{ Line__c: line?.Id }]);
  const rows = await outcomes(done, "deliveries");
  expect(rows[0].key).toContain(line?.Id);
  expect(JSON.stringify(rows)).not.toMatch(/DOC000/i);
});

test("a later step is told that its parent's document failed", async () => {
  const { run, write, codes } = await shop(
    { A: [1, 999] },
    yaml({ more: DELIVERIES.replace("partOf: lines", "") }),
  );
  write({ "deliveries.csv": "Line,No,Day\nA-1,1,2031-03-14" });
  expect(await codes(await run(), "deliveries")).toEqual(["PARENT_FAILED"]);
});

test("a line can read its new order's values, but none that the org has yet to give", async () => {
  const reading = (field) =>
    yaml().replace("Quantity: Quantity", `$&\n      Description: VLOOKUP(Order, ${field}, No__c, Order)`);
  const { run, write, org, codes } = await shop({ A: [1] }, reading("OrderNumber"));
  expect(await codes(await run(), "lines")).toEqual(["DOCUMENT_UNSENDABLE"]);
  write({ "integration.yaml": reading("Id") });
  expect(await codes(await run(), "lines")).toEqual(["DOCUMENT_UNSENDABLE"]);
  write({ "integration.yaml": reading("Description") });
  await run();
  expect(org.records("OrderItem")).toMatchObject([{ Description: "first" }]);
});

test("REF links a line that has no key to an order that has none", async () => {
  const text = yaml({ orders: "ref: Order" })
    .replaceAll("key: No__c", "operation: insert")
    .replace("VLOOKUP(Order, Id, No__c, Order)", "REF(orders, Order)");
  const { run, orders, codes } = await shop({ A: [1, 2], B: [3, 999] }, text);
  expect(countsOf(await run({ dryRun: true })).lines).toEqual({ created: 4 });
  expect(await codes(await run(), "orders")).toEqual(["created", "DOCUMENT_FAILED"]);
  expect(orders()).toEqual({ A: [1, 2] });
});

test("keys that an address would spoil are saved, and a text that looks like a reference is refused", async () => {
  const { run, write, orders, codes } = await shop({ "A/1.inc": [1], "B?%.json": [2] });
  await run();
  expect(orders()).toEqual({ "A/1.inc": [1], "B?%.json": [2] });
  write(sources({ C: [1] }, "see @{r0.id}"));
  expect(await codes(await run(), "orders")).toEqual(["DOCUMENT_UNSENDABLE"]);
});

test("a document beyond one transaction is refused, never split", async () => {
  const { run, orders, codes } = await shop({ A: Array(500).fill(1), B: Array(499).fill(1) });
  expect(await codes(await run(), "orders")).toEqual(["DOCUMENT_TOO_LARGE", "created"]);
  expect(Object.keys(orders())).toEqual(["B"]);
});

test("1,000 orders of five lines, a quarter of them refused, take at most 60 calls", async () => {
  const all = Array.from({ length: 1000 }, (_, n) => [`N${n}`, [1, 2, n % 4 === 0 ? 999 : 3, 4, 5]]);
  const { run, org } = await shop(Object.fromEntries(all));
  expect(countsOf(await run())).toEqual({
    orders: { created: 750, failed: 250 },
    lines: { created: 3750, failed: 1250 },
  });
  expect(org.records("OrderItem")).toHaveLength(3750);
  expect(org.calls().total).toBeLessThanOrEqual(60);
});

test.each([
  [yaml().replace("partOf: orders", "partOf: order"), /There is no step order.*orders/],
  [yaml({ orders: "partOf: lines" }), /part of itself/],
  [yaml({ lines: "api: bulk" }), /no transactions/],
  [yaml({ orders: "duplicateRules: allow" }), /duplicate rules/],
  [yaml().replace(/ +OrderId: .*\n/, ""), /No field of this step points to Order/],
  [
    yaml().replace("Id, No__c, Order)", "Id, OrderNumber, Order)"),
    /by OrderNumber, which step orders does not map/,
  ],
  [yaml().replace("Description: Note", "Description: VLOOKUP(Order, Name, No__c, Note)"), /own object/],
  [yaml({ lines: "missing: { action: delete, where: Quantity > 0 }" }), /within: OrderId/],
])("a mistake stops the run before any write: %#", async (text, message) => {
  const { run, org } = await shop({ A: [1] }, text);
  expect((await run()).error?.message).toMatch(message);
  expect(org.calls().writes).toBe(0);
});
