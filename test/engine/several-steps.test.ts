import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { countsOf, project } from "../support/project.js";

const account = (name, file, fields, settings = "") =>
  `\n  ${name}: { source: ${file}, object: Account, key: Ext__c, ${settings} fields: { Ext__c: Id, ${fields} } }`;
const PARENT = 'ParentId: "VLOOKUP(Account, Id, Ext__c, Parent)"';
const QUERY = '{ soql: "SELECT Id, Name FROM Account WHERE Site = null" }';

test.each([
  ["delete", "{ Id: Id }"],
  ["update", "{ Id: Id, Site: { value: exported } }"],
])("an export comes before the %s of its records", async (operation, fields) => {
  const { org, run, path } = await project({
    "integration.yaml": `steps:
  archive: { source: ${QUERY}, target: out.json, fields: { name: Name } }
  after: { source: ${QUERY}, object: Account, operation: ${operation}, fields: ${fields} }`,
  });
  org.insert("Account", [{ Name: "Quill" }]);
  expect(Object.keys(countsOf(await run()))).toEqual(["archive", "after"]);
  expect(JSON.parse(readFileSync(path("out.json"), "utf8"))).toEqual([{ name: "Quill" }]);
});

test("a path through a parent waits for the step that writes the parent", async () => {
  const { org, run, path } = await project({
    "integration.yaml": `steps:
  export: { source: { soql: "SELECT Account.Name FROM Contact" }, target: out.json, fields: { name: Account.Name } }
  first: { source: rows.csv, object: Product2, key: Name, fields: { Name: "VLOOKUP(Contact, Id, Ext__c, Id)" } }
  leads: { source: rows.csv, object: Lead, key: LastName, fields: { LastName: Id, Company: "VLOOKUP(Contact, Account.Name, Ext__c, Id)" } }${account("accounts", "rows.csv", "Name: Name", "after: first,")}`,
    "rows.csv": "Id,Name\nK1,New",
  });
  const [AccountId] = org.insert("Account", [{ Ext__c: "K1", Name: "Old" }]);
  org.insert("Contact", [{ Ext__c: "K1", LastName: "Quill", AccountId }]);
  await run();
  expect([org.records("Lead")[0].Company, JSON.parse(readFileSync(path("out.json"), "utf8"))]).toEqual([
    "New",
    [{ name: "New" }],
  ]);
});

test.each(["operation: update,", "after: base,"])(
  "a step that refers to its own object stays before its corrections (%s)",
  async (settings) => {
    const { org, run } = await project({
      "integration.yaml": `steps:${account("base", "base.csv", `Name: Name, ${PARENT}`)}${account("fix", "fix.csv", "Name: Name, ParentId: NULL", settings)}`,
      "base.csv": "Id,Name,Parent\nA,Raw,B\nB,Top,",
      "fix.csv": "Id,Name\nA,Fixed",
    });
    const dry = countsOf(await run({ dryRun: true }));
    expect([dry, countsOf(await run())]).toEqual([{ base: { created: 2 }, fix: { updated: 1 } }, dry]);
    expect(org.records("Account").at(-1)).toMatchObject({ Name: "Fixed", ParentId: null });
  },
);

test("a dry run foresees a delete, and a record that is found by another key", async () => {
  const { org, run } = await project({
    "integration.yaml": `steps:${account("drop", "rows.csv", "", "operation: delete,")}${account("add", "rows.csv", "Name: Name", "operation: insert,")}
  mark: { source: rows.csv, object: Account, key: Name, operation: update, fields: { Name: Name, Site: Id } }`,
    "rows.csv": "Id,Name\nA,New",
  });
  org.insert("Account", [{ Ext__c: "A", Name: "Old" }]);
  const dry = countsOf(await run({ dryRun: true }));
  expect([dry, countsOf(await run())]).toEqual([
    { drop: { deleted: 1 }, add: { created: 1 }, mark: { updated: 1 } },
    dry,
  ]);
});

test("a retry neither reverts nor revives what later steps of its run did, and sets what they left", async () => {
  const file = (staff) =>
    `steps:${account("base", "base.csv", `Name: Name, NumberOfEmployees: ${staff}`)}${account("fix", "fix.csv", "Name: Name")}${account("drop", "drop.csv", "", "operation: delete,")}`;
  const { org, run, retry, write } = await project({
    "integration.yaml": file("Staff"),
    "base.csv": "Id,Name,Staff\nA,Raw,many\nB,Raw,many",
    "fix.csv": "Id,Name\nA,Fixed",
    "drop.csv": "Id\nB",
  });
  org.insert("Account", [{ Ext__c: "B", Name: "Old" }]);
  const first = await run();
  write({ "integration.yaml": file("LEN(Staff)") });
  expect(countsOf(await retry(first))).toEqual({ base: { updated: 1, skipped: 1 } });
  expect(org.records("Account")).toMatchObject([{ Name: "Fixed", NumberOfEmployees: 4 }]);
});

test("two steps cannot write one file", async () => {
  const step = (name, target) => `\n  ${name}: { source: rows.csv, target: ${target}, fields: { id: Id } }`;
  const { run } = await project({
    "integration.yaml": `steps:${step("one", "out.json")}${step("two", "./out.json")}`,
    "rows.csv": "Id\n1",
  });
  expect((await run()).error.message).toMatch(/Step one writes the same file/);
});
