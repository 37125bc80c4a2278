import { expect, test } from "vitest";
import { countsOf, csv, project, USUAL_ORG } from "../support/project.js";

const byKey = (org, object) =>
  Object.fromEntries(org.records(object).map((record) => [record.Ext__c, record]));
const CONTACTS = `
  contacts:
    source: contacts.csv
    object: Contact
    key: Ext__c
    fields: { Ext__c: Id, LastName: Id, AccountId: "VLOOKUP(Account, Id, Ext__c, Account)" }`;
const accounts = (more = "", settings = "") => `
  accounts:
    source: accounts.csv
    object: Account
    key: Ext__c
    ${settings}
    fields:
      Ext__c: Id
      Name: Id
      ${more}`;
const HIERARCHY = `steps:${accounts("ParentId: VLOOKUP(Account, Id, Ext__c, Parent)")}`;

test("children listed first run after their parents, whose Ids need no query", async () => {
  const { org, run } = await project({
    "integration.yaml": `steps:${CONTACTS}${accounts()}`,
    "accounts.csv": "Id\nA1",
    "contacts.csv": "Id,Account\nC1,a1",
  });
  const first = await run();
  expect(first.steps.map(({ name }) => name)).toEqual(["accounts", "contacts"]);
  expect(byKey(org, "Contact").C1.AccountId).toBe(byKey(org, "Account").A1.Id);
  expect(org.requests().flatMap(({ statements = [] }) => statements)).toHaveLength(2);
  expect(first.apiCalls).toBe(org.calls().total);
});

test("a child of a failed parent says so, and names the parent's error", async () => {
  const { org, run, outcomes } = await project({
    "integration.yaml": `steps:${CONTACTS}${accounts("NumberOfEmployees: Staff")}`,
    "accounts.csv": "Id,Staff\nA1,many\nA2,3\nA3,4",
    "contacts.csv": "Id,Account\nC1,A1\nC2,A2\nC3,A3\nC4,A4",
  });
  org.addFault({
    kind: "rowError",
    where: { Ext__c: "A2" },
    statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION",
    message: "Blocked",
  });
  const rows = await outcomes(await run(), "contacts");
  expect(rows.map(({ error }) => error?.code)).toEqual([
    "PARENT_FAILED",
    "PARENT_FAILED",
    undefined,
    "LOOKUP_NOT_FOUND",
  ]);
  expect(rows[0].error.message).toMatch(/step accounts, line 2: INVALID_NUMBER in NumberOfEmployees/);
  expect(rows[1].error.message).toMatch(/line 3: FIELD_CUSTOM_VALIDATION_EXCEPTION.*Blocked/);
});

test("a parent later in the file is set at insert", async () => {
  const { org, run } = await project({
    "integration.yaml": HIERARCHY,
    "accounts.csv": "Id,Parent\nTown,Shire\nShire,Realm\nRealm,",
  });
  expect(countsOf(await run())).toEqual({ accounts: { created: 3 } });
  const { Town, Shire, Realm } = byKey(org, "Account");
  expect([Town.ParentId, Shire.ParentId, Realm.ParentId]).toEqual([Shire.Id, Realm.Id, null]);
  expect(org.calls().recordsWritten).toBe(3);
});

test("a very deep chain is linked in a last pass, for a bounded number of calls", async () => {
  const { org, run } = await project({
    "integration.yaml": HIERARCHY,
    "accounts.csv": csv("Id,Parent", 300, (n) => `A${n},${n < 299 ? `A${n + 1}` : ""}`),
  });
  const first = await run();
  expect(countsOf(first)).toEqual({ accounts: { created: 300 } });
  const records = byKey(org, "Account");
  for (let n = 0; n < 299; n++) expect(records[`A${n}`].ParentId).toBe(records[`A${n + 1}`].Id);
  expect(first.apiCalls).toBeLessThan(45);
  org.resetCalls();
  expect(countsOf(await run())).toEqual({ accounts: { unchanged: 300 } });
  expect(org.calls().writes).toBe(0);
});

test("a long chain under a failed root fails with a message of bounded length", async () => {
  const { run, outcomes } = await project({
    "integration.yaml": HIERARCHY,
    "accounts.csv": csv("Id,Parent", 12, (n) => `A${n},A${n + 1}`),
  });
  const [{ error }] = await outcomes(await run(), "accounts");
  expect(error.message).toMatch(/Ext__c = "A1".*LOOKUP_NOT_FOUND.*"A12"/);
  expect(error.message.length).toBeLessThan(450);
});

test("rows in a true cycle, and a row that refers to itself, are linked afterwards", async () => {
  const setup = {
    objects: {
      Account: {
        fields: {
          ...USUAL_ORG.objects.Account.fields,
          Partner__c: { type: "reference", referenceTo: "Account" },
        },
      },
    },
  };
  const { org, run } = await project(
    {
      "integration.yaml": `steps:${accounts("Partner__c: VLOOKUP(Account, Id, Ext__c, Partner)")}`,
      "accounts.csv": "Id,Partner\nA,B\nB,A\nC,C\nD,A\nE,",
    },
    { setup },
  );
  expect(countsOf(await run())).toEqual({ accounts: { created: 5 } });
  const { A, B, C, D } = byKey(org, "Account");
  expect([A, B, C, D].map((record) => record.Partner__c)).toEqual([B.Id, A.Id, C.Id, A.Id]);
});

test("two objects in a cycle get both links, and a failed link is reported and can be retried", async () => {
  const { org, run, retry, write, outcomes } = await project({
    "integration.yaml": `steps:${CONTACTS}${accounts("Main_Contact__c: VLOOKUP(Contact, Id, Ext__c, Main)")}`,
    "accounts.csv": "Id,Main\nA1,C1\nA2,C9",
    "contacts.csv": "Id,Account\nC1,A1\nC2,A2",
  });
  const first = await run();
  expect(countsOf(first)).toEqual({ accounts: { created: 1, failed: 1 }, contacts: { created: 2 } });
  const [{ A1, A2 }, { C1, C2 }] = [byKey(org, "Account"), byKey(org, "Contact")];
  expect([A1.Main_Contact__c, C1.AccountId]).toEqual([C1.Id, A1.Id]);
  expect((await outcomes(first, "accounts"))[1]).toMatchObject({
    id: A2.Id,
    error: { message: expect.stringContaining("saved, without this link") },
  });

  const [late] = org.insert("Contact", [{ LastName: "Late", Ext__c: "C9" }]);
  expect(countsOf(await retry(first))).toEqual({ accounts: { updated: 1 } });
  expect(byKey(org, "Account").A2.Main_Contact__c).toBe(late);

  write({ "accounts.csv": "Id,Main\nA1,C1\nA2,C2" });
  expect(countsOf(await run())).toEqual({
    accounts: { unchanged: 1, updated: 1 },
    contacts: { unchanged: 2 },
  });
  expect(byKey(org, "Account").A2.Main_Contact__c).toBe(C2.Id);
});

test("a cycle of required fields is refused before any write", async () => {
  const side = (other) => ({
    fields: { Other__c: { type: "reference", referenceTo: other, required: true } },
  });
  const step = (name, other) => `
  ${name}:
    source: rows.csv
    object: ${name}__c
    key: Name
    fields: { Name: Id, Other__c: "VLOOKUP(${other}__c, Id, Name, Id)" }`;
  const { org, run } = await project(
    { "integration.yaml": `steps:${step("Hen", "Egg")}${step("Egg", "Hen")}`, "rows.csv": "Id\n1" },
    { setup: { objects: { Hen__c: side("Egg__c"), Egg__c: side("Hen__c") } } },
  );
  expect((await run()).error.message).toMatch(/Other__c needs the records of step Hen/);
  expect(org.calls().writes).toBe(0);
});

test("independent steps run side by side, and after: holds one back", async () => {
  const products = (settings) =>
    `\n  products:\n    source: accounts.csv\n    object: Product2\n    key: Name\n    ${settings}\n    fields: { Name: Id }`;
  const { org, run, write } = await project({
    "integration.yaml": `steps:${accounts()}${products("")}`,
    "accounts.csv": "Id\nA1",
  });
  const held = org.hold({ route: "write", object: "Account" });
  const running = run();
  await held.reached;
  await expect.poll(() => org.records("Product2"), { timeout: 20_000 }).toHaveLength(1);
  held.release();
  await running;

  write({ "integration.yaml": `steps:${products("after: accounts")}${accounts()}` });
  expect((await run()).steps.map(({ name }) => name)).toEqual(["accounts", "products"]);
});

test("a miss is forgotten once its object has been written", async () => {
  const { org, run } = await project({
    "integration.yaml": `
steps:
  before:
    source: accounts.csv
    object: Lead
    key: Email
    fields: { Email: Id & "@example.com", LastName: Id, Company: 'BLANKVALUE(VLOOKUP(Account, Name, Ext__c, Id), "none")' }
${accounts("", "after: before")}
  later:
    source: accounts.csv
    object: Contact
    key: Ext__c
    fields: { Ext__c: Id, LastName: "VLOOKUP(Account, Name, Ext__c, Id)" }`,
    "accounts.csv": "Id\nA1",
  });
  expect(countsOf(await run())).toEqual({
    before: { created: 1 },
    accounts: { created: 1 },
    later: { created: 1 },
  });
  expect([org.records("Lead")[0].Company, org.records("Contact")[0].LastName]).toEqual(["none", "A1"]);
});

test("children in random order are regrouped, so that parallel requests do not lock each other", async () => {
  const { org, run } = await project({
    "integration.yaml": `steps:${CONTACTS}\n    batchSize: 400\n    api: rest${accounts()}`,
    "accounts.csv": csv("Id", 300, (n) => `A${n}`),
    "contacts.csv": csv("Id,Account", 3000, (n) => `C${n},A${n % 3 === 0 ? 0 : (n * 7919) % 300}`),
  });
  org.addFault({ kind: "contention", ms: 15 });
  expect(countsOf(await run()).contacts).toEqual({ created: 3000 });
  expect(org.calls().collisions).toBe(0);
  expect(org.calls().peakInFlight).toBeGreaterThan(1);
});

test("a step's concurrency limits its requests in flight", async () => {
  const { org, run } = await project(
    {
      "integration.yaml": `steps:${accounts("", "concurrency: 2\n    batchSize: 600")}`,
      "accounts.csv": csv("Id", 1800, (n) => `A${n}`),
    },
    { latencyMs: 20 },
  );
  await run();
  expect(org.calls().peakInFlight).toBe(2);
});

test("a self-reference by a field that the org derives is linked in the last pass", async () => {
  const { org, run } = await project({
    "integration.yaml": `steps:${CONTACTS.replace(/AccountId: .*"/, 'ReportsToId: { formula: "VLOOKUP(Contact, Id, Name, Boss)", optional: true }')}`,
    "contacts.csv": "Id,Boss\nQuill,Voss\nVoss,",
  });
  expect(countsOf(await run())).toEqual({ contacts: { created: 2 } });
  expect(byKey(org, "Contact").Quill.ReportsToId).toBe(byKey(org, "Contact").Voss.Id);
});

test("an optional link to a failed parent is left blank, with a note", async () => {
  const { run, outcomes } = await project({
    "integration.yaml": `steps:${CONTACTS.replace(/(".*")/, "{ formula: $1, optional: true }")}${accounts("NumberOfEmployees: Id")}`,
    "accounts.csv": "Id\nA1",
    "contacts.csv": "Id,Account\nC1,A1",
  });
  expect(await outcomes(await run(), "contacts")).toMatchObject([
    { outcome: "created", note: expect.stringMatching(/AccountId is optional.*INVALID_NUMBER/) },
  ]);
});

test("the link pass leaves alone a record that an insert found, and a row whose link fails spoils no other", async () => {
  const { org, run } = await project({
    "integration.yaml": `steps:${CONTACTS}${accounts("Main_Contact__c: VLOOKUP(Contact, Id, Ext__c, Main)", "operation: insert")}`,
    "accounts.csv": "Id,Main\nA1,C1\nA2,C1\nA2,C9",
    "contacts.csv": "Id,Account\nC1,A1",
  });
  org.insert("Account", [{ Ext__c: "A1", Name: "A1" }]);
  expect(countsOf(await run()).accounts).toEqual({ merged: 1, failed: 2 });
  expect(org.records("Account").map((record) => record.Main_Contact__c)).toEqual([
    null,
    org.records("Contact")[0].Id,
  ]);
});
