import { expect, test } from "vitest";
import { countsOf, project } from "../support/project.js";

const step = (name, fields, settings = "key: Ext__c,", object = "Account") =>
  `\n  ${name}: { source: ${name}.csv, object: ${object}, ${settings} fields: { ${fields} } }`;
const lookup = (field, object, by, column) => `${field}: "VLOOKUP(${object}, Id, ${by}, ${column})"`;
const PARTNER = lookup("Partner__c", "Account", "Ext__c", "Partner");
const MAIN = lookup("Main_Contact__c", "Contact", "Ext__c", "Main");
const CONTACTS = step(
  "contacts",
  `Ext__c: No, LastName: No, ${lookup("AccountId", "Account", "Ext__c", "Firm")}`,
  "key: Ext__c,",
  "Contact",
);
const Ext__c = { type: "string", length: 40, externalId: true, unique: true };
const link = (referenceTo) => ({ type: "reference", referenceTo });
const objects = {
  Account: { fields: { Ext__c, Partner__c: link("Account"), Main_Contact__c: link("Contact") } },
  Contact: { fields: { Ext__c } },
};

async function setUp(steps, files) {
  const made = await project(
    { "integration.yaml": `steps:${steps}`, "contacts.csv": "No,Firm\nC,", ...files },
    { setup: { objects } },
  );
  const byName = () => Object.fromEntries(made.org.records("Account").map((record) => [record.Name, record]));
  return { ...made, byName };
}

test("a link that waits for a cycle and one that waits for another step do not fail together", async () => {
  const { run, byName } = await setUp(step("rows", `Ext__c: No, Name: No, ${PARTNER}, ${MAIN}`) + CONTACTS, {
    "rows.csv": "No,Partner,Main\nA,B,nobody\nB,A,C",
  });
  expect(countsOf(await run()).rows).toEqual({ created: 1, failed: 1 });
  const { A, B } = byName();
  expect(A).toMatchObject({ Partner__c: B.Id, Main_Contact__c: null });
  expect(B).toMatchObject({ Partner__c: A.Id, Main_Contact__c: expect.any(String) });
});

test("nor if it is the org that refuses one of them", async () => {
  const parent = lookup("ParentId", "Account", "Ext__c", "No");
  const { run, byName } = await setUp(step("rows", `Ext__c: No, Name: No, ${parent}, ${MAIN}`) + CONTACTS, {
    "rows.csv": "No,Main\nA,C",
  });
  expect(countsOf(await run()).rows).toEqual({ failed: 1 });
  expect(byName().A).toMatchObject({ ParentId: null, Main_Contact__c: expect.any(String) });
});

test("a row in a cycle links to the record that had the key at its turn", async () => {
  const { run, byName } = await setUp(step("rows", `Name: Name, Ext__c: No, ${PARTNER}`, "key: Name,"), {
    "rows.csv": "Name,No,Partner\nA,1,1\nA,2,\nB,1,",
  });
  await run();
  const { A } = byName();
  expect(A.Partner__c).toBe(A.Id);
});

test("and looks up the value that was there at its turn", async () => {
  const site = 'Site: "VLOOKUP(Account, Fax, Ext__c, Copy)"';
  const { org, run, byName } = await setUp(
    step("rows", `Ext__c: No, Name: No, Fax: Fax, ${PARTNER}, ${site}`),
    {
      "rows.csv": "No,Fax,Partner,Copy\nA,,A,Z\nZ,new,,",
    },
  );
  org.insert("Account", [{ Ext__c: "Z", Name: "Z", Fax: "old" }]);
  await run();
  const { A } = byName();
  expect(A).toMatchObject({ Site: "old", Partner__c: A.Id });
});

test("a key's link to a later row is kept where that row's own link can wait", async () => {
  const parent = 'ParentId: { formula: "VLOOKUP(Account, Id, Ext__c, Parent)", optional: true }';
  const { run, byName } = await setUp(
    step("rows", `Name: Name, Ext__c: No, ${parent}, ${PARTNER}`, "key: [Name, ParentId],"),
    { "rows.csv": "Name,No,Parent,Partner\nChild,1,2,\nRoot,2,,1" },
  );
  expect(countsOf(await run()).rows).toEqual({ created: 2 });
  const { Child, Root } = byName();
  expect([Child.ParentId, Root.Partner__c]).toEqual([Root.Id, Child.Id]);
});

test("the second of three steps on an object keeps the last word on a field that waits", async () => {
  const steps = ["one", "two", "three"].map((name) =>
    step(name, `Ext__c: No, Name: No, ${name === "two" ? "Partner__c: { value: null }" : PARTNER}`),
  );
  const { run, byName } = await setUp(steps.join(""), {
    "one.csv": "No,Partner\nA,A",
    "two.csv": "No\nA",
    "three.csv": "No,Partner\nB,",
  });
  expect((await run()).warnings).toEqual([]);
  expect(byName().A.Partner__c).toBeNull();
});

test("a retry links the record that its row saved, though a namesake has come since", async () => {
  const { org, run, retry } = await setUp(step("rows", `Name: Name, ${MAIN}`, "key: Name,") + CONTACTS, {
    "rows.csv": "Name,Main\nAcme,D",
  });
  const first = await run();
  org.insert("Account", [{ Name: "Acme" }]);
  const [contact] = org.insert("Contact", [{ LastName: "D", Ext__c: "D" }]);
  expect(countsOf(await retry(first))).toEqual({ rows: { updated: 1 } });
  expect(org.records("Account")).toMatchObject([{ Main_Contact__c: contact }, { Main_Contact__c: null }]);
});

test("a link's change is entered for the row that made it", async () => {
  const { org, run, outcomes } = await setUp(step("rows", `Ext__c: No, Fax: Fax, ${MAIN}`) + CONTACTS, {
    "rows.csv": "No,Fax,Main\nA,,C\nA,,C\nA,bad,",
  });
  org.insert("Account", [{ Name: "A", Ext__c: "A" }]);
  org.addFault({ kind: "rowError", where: { Fax: "bad" }, statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION" });
  const rows = await outcomes(await run(), "rows");
  expect(rows.map(({ outcome }) => outcome)).toEqual(["updated", "unchanged", "failed"]);
});

test("a row is not left merged into an insert whose link turns out to differ", async () => {
  const { org, run } = await setUp(
    step("rows", `Ext__c: No, Name: No, ${MAIN}`, "key: Ext__c, operation: insert,") + CONTACTS,
    { "rows.csv": "No,Main\nA,\nA,C" },
  );
  org.insert("Account", [{ Name: "A", Ext__c: "A" }]);
  expect(countsOf(await run()).rows).toEqual({ unchanged: 1, failed: 1 });
});
