import { expect, test } from "vitest";
import { failedCsv } from "../../src/reports/failed-csv.js";
import { resultsCsv } from "../../src/reports/results-csv.js";
import { countsOf, project } from "../support/project.js";

const step = (name, fields, settings = "key: Ext__c,", object = "Account") =>
  `\n  ${name}: { source: ${name}.csv, object: ${object}, ${settings} fields: { ${fields} } }`;
const FAX = 'Fax: "VLOOKUP(Product2, Name, Ext__c, Product)"';
const ERP = `Ext__c: No, Name: Name, Phone: Phone, BillingCity: City, ${FAX}`;
const ERP_ROWS = "No,Name,Phone,City,Product\nA1,Acme,555,Bonn,P9";
const mend = (org) => org.insert("Product2", [{ Name: "777", Ext__c: "P9" }]);

async function all(batches) {
  const items: any[] = [];
  for await (const batch of batches) items.push(...[batch].flat());
  return items;
}

test("each row that reached a record has a change with old and new values, and the results file shows them", async () => {
  const { org, run, host } = await project({
    "integration.yaml": `steps:${step("erp", "Ext__c: No, Name: Name, Phone: Phone")}`,
    "erp.csv": "No,Name,Phone\nA1,Renamed,1\nA2,New,\nA3,Same,\n,No key,",
  });
  const [first] = org.insert("Account", [
    { Ext__c: "A1", Name: "Old", Phone: "1" },
    { Ext__c: "A3", Name: "Same" },
  ]);
  const ended = await run();
  const { ledger } = host();
  expect(await all(ledger.changes(ended.id, ended.steps[0]))).toMatchObject([
    {
      id: first,
      object: "Account",
      key: "A1",
      line: 2,
      action: "updated",
      sets: ["Ext__c", "Name", "Phone"],
      fields: [{ field: "Name", before: "Old", after: "Renamed" }],
    },
    { action: "created", sets: ["Ext__c", "Name"], fields: [{ after: "A2" }, { after: "New" }] },
    { action: "unchanged", sets: ["Ext__c", "Name"], fields: [] },
  ]);
  expect((await all(resultsCsv(ledger, ended, ended.steps[0]))).join("")).toContain(
    'Name: ""Old"" → ""Renamed""',
  );
});

test.each([
  ["leaves it blank", step("erp", ERP) + step("later", "Ext__c: No, Name: Name, Phone: Phone")],
  ["maps only the key", step("erp", ERP, "key: Name,") + step("later", "Name: Name", "key: Name,")],
])("a retry brings each field that no newer row has set, where a later step %s", async (_, steps) => {
  const { org, run, retry } = await project({
    "integration.yaml": `steps:${steps}`,
    "erp.csv": ERP_ROWS,
    "later.csv": "No,Name,Phone\nA1,Acme,",
  });
  const first = await run();
  mend(org);
  expect(countsOf(await retry(first))).toEqual({ erp: { updated: 1 } });
  expect(org.records("Account")).toMatchObject([{ Phone: "555", BillingCity: "Bonn", Fax: "777" }]);
});

test("a retry brings what a later run's row left out, and leaves what it set", async () => {
  const { org, run, retry, outcomes } = await project({
    "integration.yaml": `steps:${step("erp", ERP)}`,
    "erp.csv": ERP_ROWS,
  });
  const first = await run();
  await run({ inputs: { erp: { rows: [{ No: "A1", Name: "Newer", City: "Graz" }] } } });
  mend(org);
  expect((await outcomes(await retry(first), "erp"))[0].note).toMatch(/has set Name, BillingCity/);
  expect(org.records("Account")).toMatchObject([
    { Name: "Newer", Phone: "555", BillingCity: "Graz", Fax: "777" },
  ]);
});

test("a retry goes field by field in a step with a link pass too", async () => {
  const { org, run, retry } = await project({
    "integration.yaml": `steps:${step("erp", `${ERP}, Main_Contact__c: "VLOOKUP(Contact, Id, Ext__c, Main)"`)}${step("contacts", 'Ext__c: No, LastName: No, Fax: "VLOOKUP(Product2, Name, Ext__c, Product)", AccountId: "VLOOKUP(Account, Id, Ext__c, Account)"', undefined, "Contact")}`,
    "erp.csv": "No,Name,Phone,City,Product,Main\nA1,Acme,555,Bonn,P9,C2\nA1,Acme,,,,C1",
    "contacts.csv": "No,Account,Product\nC1,A1,\nC2,A1,P9",
  });
  const first = await run();
  mend(org);
  expect(countsOf(await retry(first))).toEqual({ erp: { updated: 1 }, contacts: { created: 1 } });
  expect(org.records("Account")).toMatchObject([
    { Phone: "555", Main_Contact__c: org.records("Contact")[0].Id },
  ]);
});

const BY_LOOKUP = 'Id: "VLOOKUP(Account, Id, Ext__c, No)"';
test.each([
  ["another key", true, step("erp", ERP) + step("erase", "Phone: Phone", "key: Phone, operation: delete,")],
  ["another key", false, step("erp", ERP) + step("erase", "Phone: Phone", "key: Phone, operation: delete,")],
  [
    "a lookup",
    true,
    step("erp", `${BY_LOOKUP}, ${ERP}`, "") + step("erase", BY_LOOKUP, "operation: delete,"),
  ],
  [
    "a lookup",
    false,
    step("erp", `${BY_LOOKUP}, ${ERP}`, "") + step("erase", BY_LOOKUP, "operation: delete,"),
  ],
])(
  "a retry does not bring back what a later step deleted by %s (it existed: %s)",
  async (_, existed, steps) => {
    const { org, run, retry } = await project({
      "integration.yaml": `steps:${steps}`,
      "erp.csv": ERP_ROWS,
      "erase.csv": ERP_ROWS,
    });
    if (existed) org.insert("Account", [{ Ext__c: "A1", Name: "Acme", Phone: "555" }]);
    const first = await run();
    mend(org);
    expect(countsOf(await retry(first))).toEqual({ erp: { skipped: 1 } });
    expect(org.records("Account")).toEqual([]);
  },
);

test("rows that are older than runs which the ledger has dropped are not retried", async () => {
  const { org, run, retry, host } = await project({
    "integration.yaml": `steps:${step("erp", ERP)}`,
    "erp.csv": ERP_ROWS,
  });
  const first = await run();
  const again = await retry(first);
  const newer = await run({ inputs: { erp: { rows: [{ No: "A1", Name: "Newer" }] } } });
  for (const old of [first, newer]) await host().ledger.deleteRun(old);
  mend(org);
  expect((await retry(again)).error.code).toBe("RETRY_REFUSED");
  expect(org.records("Account")).toMatchObject([{ Name: "Newer" }]);
});

test("a corrected failed-rows file links the record that was saved, and makes no second one", async () => {
  const fields = 'FirstName: First, LastName: Last, ReportsToId: "VLOOKUP(Contact, Id, Name, Boss)"';
  const { org, run, host, write } = await project({
    "integration.yaml": `steps:${step("people", fields, "operation: insert,", "Contact")}`,
    "people.csv": "First,Last,Boss\nAda,Quill,\nBen,Rook,Ada Quil\nCy,,",
  });
  const first = await run();
  const failed = (await all(failedCsv(host().ledger, first, first.steps[0]))).join("");
  write({ "people.csv": failed.replace("Rook,Ada Quil", "Rook,Ada Quill").replace("Cy,,", "Cy,Voss,") });
  expect(countsOf(await run())).toEqual({ people: { updated: 1, created: 1 } });
  const [ada, ...others] = org.records("Contact");
  expect(others).toMatchObject([{ LastName: "Rook", ReportsToId: ada.Id }, { LastName: "Voss" }]);
});
