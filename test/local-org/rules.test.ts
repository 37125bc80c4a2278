import { expect, test } from "vitest";
import { accounts, connect } from "./connect.js";

async function withPrices() {
  const session = await connect();
  const { org } = session;
  const [standard] = org.records("Pricebook2");
  const [Product2Id, unpriced] = org.insert("Product2", [
    { Name: "Tea", ProductCode: "T1" },
    { Name: "Jam" },
  ]);
  const [custom] = org.insert("Pricebook2", [{ Name: "Export", IsActive: true }]);
  const entry = { Product2Id, Pricebook2Id: standard.Id, UnitPrice: 18, IsActive: true };
  const [PricebookEntryId, customEntry] = org.insert("PricebookEntry", [
    entry,
    { ...entry, Pricebook2Id: custom },
  ]);
  const [OpportunityId] = org.insert("Opportunity", [
    { Name: "Order", StageName: "Closed Won", CloseDate: "2031-03-14" },
  ]);
  return {
    ...session,
    entry,
    unpriced,
    custom,
    customEntry,
    line: { OpportunityId, PricebookEntryId, Quantity: 1 },
  };
}

test("entries need a standard price, exist once, and follow their product", async () => {
  const { org, write, entry, unpriced, custom } = await withPrices();
  expect(
    await write("POST", "PricebookEntry", [entry, { ...entry, Product2Id: unpriced, Pricebook2Id: custom }]),
  ).toEqual(["FIELD_INTEGRITY_EXCEPTION", "STANDARD_PRICE_NOT_DEFINED"]);
  await write("PATCH", "Product2", [{ id: entry.Product2Id, ProductCode: "T2" }]);
  expect(org.records("PricebookEntry")[0]).toMatchObject({ Name: "Tea", ProductCode: "T2" });
});

test("line totals round half up, and the opportunity follows its lines", async () => {
  const { org, conn, write, line } = await withPrices();
  await write("POST", "OpportunityLineItem", [
    { ...line, UnitPrice: 7.7, Quantity: 25, Discount: 15 },
    { ...line, TotalPrice: 10, Quantity: 4 },
  ]);
  const lines = org.records("OpportunityLineItem");
  expect(lines).toMatchObject([{ TotalPrice: 163.63, ProductCode: "T1", ListPrice: 18 }, { UnitPrice: 2.5 }]);
  expect(await write("PATCH", "Opportunity", [{ id: line.OpportunityId, Amount: 1 }])).toEqual(["ok"]);
  expect(org.records("Opportunity")).toMatchObject([
    { Amount: 173.63, HasOpportunityLineItem: true, IsWon: true },
  ]);

  await write("PATCH", "OpportunityLineItem", [{ id: lines[1].Id, Quantity: 5 }]);
  await conn.destroy("OpportunityLineItem", [lines[0].Id as string]);
  expect(org.records("OpportunityLineItem", { includeDeleted: true })).toMatchObject([
    { UnitPrice: 2, TotalPrice: 10 },
  ]);
  expect(org.records("Opportunity")[0].Amount).toBe(10);
});

test("a line needs one price and an entry of the opportunity's book", async () => {
  const { write, line, custom, customEntry } = await withPrices();
  const priced = { ...line, UnitPrice: 1 };
  const bad = [
    line,
    { ...priced, TotalPrice: 1 },
    { ...priced, PricebookEntryId: null },
    { ...priced, PricebookEntryId: customEntry },
  ];
  expect(await write("POST", "OpportunityLineItem", [priced, ...bad])).toEqual([
    "ok",
    ...bad.map(() => "FIELD_INTEGRITY_EXCEPTION"),
  ]);
  expect(await write("PATCH", "Opportunity", [{ id: line.OpportunityId, Pricebook2Id: custom }])).toEqual([
    "FIELD_INTEGRITY_EXCEPTION",
  ]);
});

test("a refused delete changes nothing", async () => {
  const { org, conn, line, entry } = await withPrices();
  org.insert("OpportunityLineItem", [{ ...line, UnitPrice: 1 }]);
  expect(await conn.destroy("Product2", [entry.Product2Id])).toMatchObject([
    { errors: [{ statusCode: "DELETE_FAILED" }] },
  ]);
  expect(org.records("PricebookEntry")).toMatchObject([{ IsDeleted: false }, { IsDeleted: false }]);
});

test("deletes cascade to children and clear other lookups", async () => {
  const { org, conn, write } = await connect();
  const [id] = org.insert("Account", accounts(1));
  org.insert("Account", [{ Name: "Child", ParentId: id }]);
  org.insert("Contact", [{ LastName: "Quill", AccountId: id }]);
  org.insert("Invoice__c", [{ Account__c: id }]);
  await conn.destroy("Account", [id]);
  expect([org.records("Contact"), org.records("Invoice__c"), org.records("Account")]).toMatchObject([
    [],
    [],
    [{ ParentId: null }],
  ]);
  expect(await write("POST", "Contact", [{ LastName: "Late", AccountId: id }])).toEqual([
    "ENTITY_IS_DELETED",
  ]);
});

test("a hierarchy cannot be circular", async () => {
  const { org, write } = await connect();
  const [a, b] = org.insert("Account", accounts(2));
  expect(
    await write("PATCH", "Account", [
      { id: a, ParentId: b },
      { id: b, ParentId: a },
    ]),
  ).toEqual(["ok", "CIRCULAR_DEPENDENCY"]);
});

test("assignment, duplicate and validation rules obey their headers", async () => {
  const Lead = {
    assignTo: "Inbound",
    duplicateRules: [{ fields: ["Email"] }],
    validationRules: [{ when: "AnnualRevenue < 0", message: "Not negative" }],
  };
  const { org, conn, write } = await connect({
    setup: { objects: { Lead }, records: { Group: [{ Name: "Inbound", Type: "Queue" }] } },
  });
  const lead = { LastName: "Quill", Company: "Fennel", Email: "quill@example.com" };
  expect(await write("POST", "Lead", [{ ...lead, AnnualRevenue: -1 }, lead, lead])).toEqual([
    "FIELD_CUSTOM_VALIDATION_EXCEPTION",
    "ok",
    "DUPLICATES_DETECTED",
  ]);
  await write("POST", "Lead", [lead], "", {
    "Sforce-Auto-Assign": "FALSE",
    "Sforce-Duplicate-Rule-Header": "allowSave=true",
  });
  expect((await conn.query("SELECT Owner.Name, Owner.Type FROM Lead")).records).toMatchObject([
    { Owner: { Name: "Inbound", Type: "Queue" } },
    { Owner: { Name: "Local Admin", Type: "User" } },
  ]);
  expect(org.records("AssignmentRule")).toMatchObject([{ SobjectType: "Lead", Active: true }]);
});
