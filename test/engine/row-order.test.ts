import { expect, test } from "vitest";
import { countsOf, csv, project } from "../support/project.js";

const step = (object, settings, fields) =>
  `steps:\n  rows:\n    source: rows.csv\n    object: ${object}\n    ${[...settings, "fields:"].join("\n    ")}\n      ${fields.join("\n      ")}`;
const BY_NUMBER = "VLOOKUP(Account, Id, AccountNumber, Parent)";
const ACCOUNT = ["AccountNumber: No", "Name: Name", `ParentId: ${BY_NUMBER}`];
const SIZES = [1, 2, 2000];

async function load(integration, rows, before: (org) => unknown = () => {}) {
  const p = await project({ "integration.yaml": integration, "rows.csv": rows });
  before(p.org);
  const dry = countsOf(await p.run({ dryRun: true }));
  const run = await p.run();
  expect(dry).toEqual(countsOf(run));
  return { ...p, first: run, counts: countsOf(run).rows };
}

test.each(SIZES)("when sees earlier rows and not later ones, in batches of %i", async (size) => {
  const when = `when: ISBLANK(Parent) || NOT(ISBLANK(${BY_NUMBER}))`;
  const { org, counts } = await load(
    step("Account", ["key: AccountNumber", `batchSize: ${size}`, when], ACCOUNT),
    "No,Name,Parent\nE,Too early,0\n0,Root,\nX,Filler,\nK,First,0\nK,Second,0",
  );
  expect(counts).toEqual({ skipped: 1, created: 3, merged: 1 });
  expect(org.records("Account").filter(({ AccountNumber }) => AccountNumber === "K")).toMatchObject([
    { Name: "Second" },
  ]);
});

test.each(SIZES)(
  "a when that asks for the row's own record lets only its first row through (%i)",
  async (size) => {
    const when = "when: ISBLANK(VLOOKUP(Account, Id, Name, Name))";
    const { counts } = await load(
      step("Account", ["operation: insert", `batchSize: ${size}`, when], ["Name: Name"]),
      "Name\nAcme\nBolt\nAcme\nacme",
    );
    expect(counts).toEqual({ created: 2, skipped: 2 });
  },
);

test.each(SIZES)("a hierarchy whose key holds the parent loads in one run (%i)", async (size) => {
  const { run, counts } = await load(
    step("Account", ["key: [Name, ParentId]", `batchSize: ${size}`], ACCOUNT),
    "No,Name,Parent\n4,Sales,3\n1,Europe,0\n2,Germany,1\n3,Bonn,2\n5,Sales,2\n4,Sales,3",
    (org) => org.insert("Account", [{ Name: "World", AccountNumber: "0" }]),
  );
  expect(counts).toEqual({ created: 5, merged: 1 });
  expect(countsOf(await run()).rows).toEqual({ unchanged: 5, merged: 1 });
});

test.each(SIZES)("a value of another row's record is read as it is at the row's turn (%i)", async (size) => {
  const { org } = await load(
    step(
      "Account",
      ["key: Ext__c", `batchSize: ${size}`],
      ["Ext__c: No", "Name: Name", "Site: VLOOKUP(Account, Name, Ext__c, Of)"],
    ),
    "No,Name,Of\nA,Before,P\nP,Renamed,\nB,After,P",
    (org) => org.insert("Account", [{ Ext__c: "P", Name: "Original" }]),
  );
  const sites = Object.fromEntries(org.records("Account").map(({ Name, Site }) => [Name, Site]));
  expect(sites).toEqual({ Before: "Original", Renamed: null, After: "Renamed" });
});

const ACCOUNT_OF = "VLOOKUP(Account, Id, Ext__c, Account)";
test.each([`BLANKVALUE(${ACCOUNT_OF}, VLOOKUP(Account, Id, Name, "Unassigned"))`, ACCOUNT_OF])(
  "an inner lookup that misses does not make strangers one record: %s",
  async (account) => {
    const { counts } = await load(
      step(
        "Contact",
        ["key: Id"],
        [
          `Id: VLOOKUP(Contact, Id, LastName, Last, AccountId, ${account})`,
          "LastName: Last",
          `AccountId: { formula: '${account}', optional: true }`,
        ],
      ),
      "Last,Account\nAdams,A-9\nBaker,A-9\nClark,A-9",
      (org) => org.insert("Account", [{ Name: "Unassigned" }]),
    );
    expect(counts).toEqual({ created: 3 });
  },
);

test("a row finds, by its second lookup, the record that an earlier row has created", async () => {
  const id = "Id: BLANKVALUE(VLOOKUP(Contact, Id, Ext__c, No), VLOOKUP(Contact, Id, Email, Mail))";
  const { org } = await load(
    step("Contact", ["key: Id"], [id, "Ext__c: No", "Email: Mail", "LastName: Last"]),
    "No,Mail,Last\n1,a@example.com,First\n2,a@example.com,Second",
  );
  expect(org.records("Contact")).toMatchObject([{ Ext__c: "2", LastName: "Second" }]);
});

test.each(["rest", "bulk"])(
  "a row that the org refuses does not take the others of its key with it (%s)",
  async (api) => {
    const { org, run, outcomes } = await project({
      "integration.yaml": step(
        "Account",
        ["key: Ext__c", `api: ${api}`],
        ["Ext__c: No", "Name: Name", "Phone: Phone", "Site: Site"],
      ),
      "rows.csv": "No,Name,Phone,Site\nK,Early,555,\nK,Middle,,Closed\nK,Late,,\nL,Other,,",
    });
    org.addFault({
      kind: "rowError",
      where: { Site: "Closed" },
      statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION",
    });
    const rows = await outcomes(await run(), "rows");
    expect(rows.map(({ outcome }) => outcome)).toEqual(["created", "failed", "updated", "created"]);
    expect(org.records("Account").find(({ Ext__c }) => Ext__c === "K")).toMatchObject({
      Name: "Late",
      Phone: "555",
      Site: null,
    });
  },
);

test("a hierarchy by a field other than the key costs calls by its depth, not by its size", async () => {
  const { first, counts } = await load(
    step("Account", ["key: Ext__c"], ["Ext__c: No", ...ACCOUNT]),
    csv("No,Name,Parent", 400, (n) => `${399 - n},Firm,${n === 399 ? "" : Math.floor((398 - n) / 20)}`),
  );
  expect(counts).toEqual({ created: 400 });
  expect(first.apiCalls).toBeLessThan(16);
});

test.each(SIZES)("a unique value is given up and taken in source order (%i)", async (size) => {
  const p = await project({
    "integration.yaml": step("Account", ["key: Name", `batchSize: ${size}`], ["Name: Name", "Ext__c: No"]),
    "rows.csv": "Name,No\nOld,E2\nNew,E1\nOld,E1",
  });
  p.org.insert("Account", [{ Name: "Old", Ext__c: "E1" }]);
  const rows = await p.outcomes(await p.run(), "rows");
  expect(rows.map(({ outcome, error }) => error?.code ?? outcome)).toEqual([
    "updated",
    "created",
    "DUPLICATE_VALUE",
  ]);
});

test("a row links to its own record although an earlier row of its key has failed", async () => {
  const { counts } = await load(
    step(
      "Contact",
      ["key: Ext__c"],
      ["Ext__c: No", "LastName: No", "Email: Mail", "Title: VLOOKUP(Contact, Id, Ext__c, Of)"],
    ),
    "No,Mail,Of\nA,nowhere,\nA,,A",
  );
  expect(counts).toEqual({ failed: 1, created: 1 });
});

test("a delete by a blank parent finds the record that an earlier delete has orphaned", async () => {
  const { org, counts } = await load(
    step(
      "Account",
      ["operation: delete", "key: [Name, ParentId]"],
      ["Name: Name", `ParentId: { formula: "${BY_NUMBER}", optional: true }`],
    ),
    "Name,Parent\nRoot,\nBranch,",
    (org) =>
      org.insert("Account", [{ Name: "Branch", ParentId: org.insert("Account", [{ Name: "Root" }])[0] }]),
  );
  expect(counts).toEqual({ deleted: 2 });
  expect(org.records("Account")).toEqual([]);
});
