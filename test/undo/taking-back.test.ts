import { readdirSync, readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { undoRun } from "../../src/index.js";
import { countsOf, csv, project } from "../support/project.js";
import { ACCOUNTS, idOf, picture, smallLoad, withRecords } from "./orgs.js";

/** Undoes a run and then that undo, each after a dry run that has to write nothing and to foresee the counts. */
async function roundTrip({ org, run, undo }, objects?) {
  const before = picture(org, objects);
  const loaded = await run();
  expect(loaded.status).toBe("succeeded");
  const after = picture(org, objects);
  const undos: any[] = [];
  for (const [stays, expected] of [
    [after, before],
    [before, after],
    [after, before],
  ]) {
    const last = undos.at(-1) ?? loaded;
    const dry = await undo(last, { dryRun: true });
    expect(picture(org, objects)).toEqual(stays);
    undos.push(await undo(last));
    expect(countsOf(undos.at(-1))).toEqual(countsOf(dry));
    expect(undos.at(-1).status).toBe("succeeded");
    expect(picture(org, objects)).toEqual(expected);
    org.advanceClock(60_000);
  }
  return undos;
}

test.each(["rest", "bulk"])("links, cycles and repeated keys go back and forth, by %s", async (api) => {
  const made = await project(
    {
      "integration.yaml": `steps:
  accounts: { source: accounts.csv, object: Account, key: Ext__c, api: ${api}, batchSize: 2, fields: {
    Ext__c: Key, Name: Name, ParentId: "VLOOKUP(Account, Id, Ext__c, Parent)",
    Main_Contact__c: "VLOOKUP(Contact, Id, Ext__c, Main)" } }
  contacts: { source: contacts.csv, object: Contact, key: Ext__c, api: ${api}, fields: {
    Ext__c: Key, LastName: Name, AccountId: "VLOOKUP(Account, Id, Ext__c, Account)" } }
  renames: { source: renames.csv, object: Account, key: Ext__c, fields: { Ext__c: Key, Name: Name } }
`,
      "accounts.csv":
        "Key,Name,Parent,Main\nA3,Leaf,A2,C1\nA2,Branch,A1,\nA1,Root,,C2\nA0,Changed,A3,C1\nA2,Twig,,C2",
      "contacts.csv": "Key,Name,Account\nC1,Quill,A1\nC2,Reed,A2\nC0,Moved,A3",
      "renames.csv": "Key,Name\nA1,Trunk\nA0,Changed again",
    },
    withRecords({ Account: [{ Ext__c: "A0", Name: "Old" }], Contact: [{ Ext__c: "C0", LastName: "Old" }] }),
  );
  const [first] = await roundTrip(made);
  expect(first.steps.map(({ name }) => name)).toContain("accounts.links");
  expect(countsOf(first).accounts).toEqual({ updated: 1, deleted: 3 });
});

test("a deleted record comes back with its Id, its children and the lookups to it", async () => {
  const made = await project({
    "integration.yaml": `steps:
  gone: { source: gone.csv, object: Account, operation: delete, key: Ext__c, batchSize: 1, fields: { Ext__c: Key } }`,
    "gone.csv": "Key\nA2\nA1\nNone",
  });
  const { org } = made;
  const [root] = org.insert("Account", [{ Ext__c: "A1", Name: "Root" }]);
  org.insert("Account", [
    { Ext__c: "A2", Name: "Goes first", ParentId: root },
    { Ext__c: "A3", Name: "Stays", ParentId: root },
  ]);
  org.insert("Contact", [{ LastName: "Quill", AccountId: root }]);
  const [first] = await roundTrip(made);
  expect(countsOf(first).gone).toEqual({ created: 2 });
  expect((await made.outcomes(first, "gone"))[1].note).toBe("It brings back: 1 Contact.");
});

test("a parent comes back before its children, in whichever order the deletes arrived", async () => {
  const { org, run, undo } = await project({
    "integration.yaml": `steps:
  gone: { source: gone.csv, object: Account, operation: delete, key: Ext__c, batchSize: 1, fields: { Ext__c: Key } }`,
    "gone.csv": "Key\nA1\nA2\nA3",
  });
  let ParentId;
  for (const key of ["A1", "A2", "A3"])
    [ParentId] = org.insert("Account", [{ Ext__c: key, Name: key, ParentId }]);
  const before = picture(org);
  // The children reach the Recycle Bin first, so they still point to their parents there.
  const holds = ["A2", "A1"].map((Ext__c) => org.hold({ route: "delete", where: { Ext__c } }));
  const running = run();
  for (const [released, hold] of holds.entries()) {
    await expect.poll(() => org.records("Account"), { timeout: 20_000 }).toHaveLength(2 - released);
    hold.release();
  }
  const loaded = await running;

  const expected = { gone: { created: 3 }, "gone.Account": { unchanged: 2 } };
  expect(countsOf(await undo(loaded, { dryRun: true }))).toEqual(expected);
  expect(countsOf(await undo(loaded))).toEqual(expected);
  expect(picture(org)).toEqual(before);
});

test("deletes go back last first, so a child finds the other record's child that it points to", async () => {
  const lookup = (referenceTo, more = {}) => ({ type: "reference", referenceTo, ...more });
  const Ext__c = { type: "string", externalId: true };
  const objects = {
    Account: { fields: { Ext__c } },
    Visit__c: {
      fields: { Account__c: lookup("Account", { masterDetail: true }), Guest__c: lookup("Contact") },
    },
  };
  const made = await project(
    {
      "integration.yaml": `steps:
  gone: { source: gone.csv, object: Account, operation: delete, key: Ext__c, fields: { Ext__c: Key } }`,
      "gone.csv": "Key\nA1\nA2",
    },
    { setup: { objects } },
  );
  const { org } = made;
  const [first] = org.insert("Account", [{ Ext__c: "A1", Name: "A1" }]);
  const [second] = org.insert("Account", [{ Ext__c: "A2", Name: "A2", ParentId: first }]);
  const [guest] = org.insert("Contact", [{ LastName: "Guest", AccountId: second }]);
  org.insert("Visit__c", [{ Account__c: first, Guest__c: guest }]);
  await made.undo(await made.run());
  expect(org.records("Visit__c")).toMatchObject([{ Account__c: first, Guest__c: guest }]);
  expect(org.records("Account")[1].ParentId).toBe(first);
});

test("a key that the run freed and used again goes back to its first record", async () => {
  await roundTrip(
    await project(
      {
        "integration.yaml": `steps:
  gone: { source: accounts.csv, object: Account, operation: delete, key: Ext__c, fields: { Ext__c: Key } }
${ACCOUNTS.replace("steps:\n", "")}`,
        "accounts.csv": "Key,Name,Phone\nA1,Second,2",
      },
      withRecords({ Account: [{ Ext__c: "A1", Name: "First" }] }),
    ),
  );
});

test("whole documents go back, with the records that were missing from them", async () => {
  const made = await project({
    "integration.yaml": `${ACCOUNTS}  contacts:
    source: contacts.csv
    object: Contact
    key: Ext__c
    partOf: accounts
    missing: { action: delete, within: AccountId }
    fields: { Ext__c: Key, LastName: Name, AccountId: "VLOOKUP(Account, Id, Ext__c, Account)" }`,
    "accounts.csv": "Key,Name,Phone\nA1,New,2\nA2,Made,3",
    "contacts.csv": "Key,Name,Account\nC1,Quill,A1\nC2,Reed,A2",
  });
  const [AccountId] = made.org.insert("Account", [{ Ext__c: "A1", Name: "Old" }]);
  made.org.insert("Contact", [{ Ext__c: "C0", LastName: "Missing", AccountId }]);
  const [first] = await roundTrip(made);
  expect(countsOf(first)["contacts.missing"]).toEqual({ created: 1 });
});

test("a line item is created again from all its fields, and earlier runs find it under its new Id", async () => {
  const lines = (operation, fields) => ({
    "integration.yaml": `steps:
  lines: { source: lines.csv, object: OpportunityLineItem, operation: ${operation}, key: Ext__c, fields: ${fields} }`,
  });
  const { org, run, undo, write } = await project({
    ...lines("update", "{ Ext__c: Key, Quantity: Quantity, UnitPrice: Price }"),
    "lines.csv": "Key,Quantity,Price\nL1,5,10",
  });
  const [Product2Id] = org.insert("Product2", [{ Name: "Bolt", IsActive: true }]);
  const Pricebook2Id = org.records("Pricebook2")[0].Id;
  const [entry] = org.insert("PricebookEntry", [{ Pricebook2Id, Product2Id, UnitPrice: 12, IsActive: true }]);
  const [deal] = org.insert("Opportunity", [
    { Name: "Deal", StageName: "Prospecting", CloseDate: "2031-03-14" },
  ]);
  const line = { Ext__c: "L1", OpportunityId: deal, PricebookEntryId: entry, Quantity: 2, UnitPrice: 10 };
  const [oldId] = org.insert("OpportunityLineItem", [{ ...line, Description: "By hand" }]);
  const [[before]] = picture(org, ["OpportunityLineItem"]);

  const updated = await run();
  write(lines("delete", "{ Ext__c: Key }"));
  const deleted = await run();
  expect(countsOf(await undo(deleted))).toEqual({ lines: { created: 1 } });
  await expect(undo(deleted)).rejects.toThrow(/undone already/);
  expect(countsOf(await undo(updated))).toEqual({ lines: { updated: 1 } });
  const [restored] = picture(org, ["OpportunityLineItem"]);
  expect(restored).toEqual([{ ...before, Id: expect.not.stringMatching(oldId) }]);
});

test("the library undoes a run whose file and source are gone", async () => {
  const { org, env, path, loaded, before } = await smallLoad();
  rmSync(path("integration.yaml"));
  rmSync(path("accounts.csv"));
  expect(await undoRun(loaded.id, { env })).toMatchObject({ status: "succeeded", undoOf: loaded.id });
  expect(picture(org)).toEqual(before);
});

test("what cannot be taken back is said row by row", async () => {
  const { org, run, undo, outcomes } = await project(
    {
      "integration.yaml": `steps:
  purged: { source: rows.csv, object: Account, operation: hardDelete, key: Ext__c, fields: { Ext__c: Key } }
  exported: { source: rows.csv, target: out.csv, fields: { key: Key } }
  locked: { source: rows.csv, object: Log__c, operation: insert, fields: { Name: Key } }
  emptied: { source: rows.csv, object: Contact, operation: delete, key: Ext__c, fields: { Ext__c: Key } }`,
      "rows.csv": "Key\nK1",
    },
    withRecords(
      { Account: [{ Ext__c: "K1", Name: "Old" }], Contact: [{ Ext__c: "K1", LastName: "Old" }] },
      { Log__c: { deletable: false } },
    ),
  );
  const loaded = await run();
  org.advanceClock(16 * 86_400_000);
  const undone = await undo(loaded, { force: true });
  const errors = async (step) =>
    (await outcomes(undone, step)).map(({ error }) => `${error.code} ${error.message}`);
  expect(await errors("purged")).toEqual([expect.stringMatching(/^UNDO_IMPOSSIBLE .*hard-deleted/)]);
  expect(await errors("exported")).toEqual([expect.stringMatching(/^UNDO_IMPOSSIBLE .*delivered/)]);
  expect(await errors("locked")).toEqual([expect.stringMatching(/^UNDO_IMPOSSIBLE .*cannot delete Log__c/)]);
  expect(await errors("emptied")).toEqual([expect.stringMatching(/recycle bin/i)]);
});

test("an encrypted field's values are not kept, and its record's other fields go back", async () => {
  const secret = { type: "encryptedstring", length: 40 };
  const { org, run, undo, outcomes, path } = await project(
    {
      "integration.yaml": ACCOUNTS.replace("Phone: Phone", "Pin__c: Pin"),
      "accounts.csv": "Key,Name,Pin\nA1,New,s3cret-new\nA2,Made,s3cret-made",
    },
    withRecords(
      { Account: [{ Ext__c: "A1", Name: "Old", Pin__c: "s3cret-old" }] },
      { Account: { fields: { Ext__c: { type: "string", length: 40, externalId: true }, Pin__c: secret } } },
    ),
  );
  const undone = await undo(await run());
  expect(await outcomes(undone, "accounts")).toMatchObject([
    { outcome: "failed", error: { code: "UNDO_IMPOSSIBLE", field: "Pin__c" } },
    { outcome: "deleted" },
  ]);
  expect(org.records("Account")).toMatchObject([{ Name: "Old", Pin__c: "s3cret-new" }]);
  const files = readdirSync(path(".loadstone"), { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const stored = files.map(({ parentPath, name }) => readFileSync(`${parentPath}/${name}`, "utf8")).join();
  expect(stored).toContain("Made");
  expect(stored).not.toContain("s3cret");
});

test("a dry run, and a run of format 1, are refused with the reason", async () => {
  const { run, undo, host, loaded } = await smallLoad();
  await expect(undo(await run({ dryRun: true }))).rejects.toThrow(/dry run/);
  await expect(undo(await run())).rejects.toThrow(/changed nothing/);
  await host().ledger.saveRun({ ...loaded, format: 1 } as any);
  await expect(undo(loaded)).rejects.toMatchObject({
    code: "UNDO_REFUSED",
    message: expect.stringMatching(/format 1/),
  });
});

test("an interrupted run is closed and settled, and what arrived of it is taken back", async () => {
  const { org, run, undo, retry } = await project({
    "integration.yaml": ACCOUNTS.replace("key:", "batchSize: 10, concurrency: 1, key:"),
    "accounts.csv": csv("Key,Name,Phone", 50, (n) => `A${n},Firm,1`),
  });
  const stop = new AbortController();
  const hold = org.hold({ route: "write", skip: 1, afterCommit: true });
  const running = run({ signal: stop.signal });
  await hold.reached;
  stop.abort();
  hold.release();
  const interrupted = await running;
  expect(interrupted.status).toBe("interrupted");
  expect(countsOf(await undo(interrupted))).toEqual({ accounts: { deleted: 20 } });
  expect(org.records("Account")).toEqual([]);
  await expect(retry(interrupted)).rejects.toThrow(/has been undone/);
});

test("a lost answer to an undelete is settled by looking", async () => {
  const { org, undo, loaded } = await smallLoad();
  const after = picture(org);
  const undone = await undo(loaded);
  org.addFault({ kind: "lostAnswer", route: "undelete" });
  expect(countsOf(await undo(undone))).toEqual({ accounts: { created: 1, updated: 1 } });
  expect(org.calls().faults.lostAnswer).toBe(1);
  expect(picture(org)).toEqual(after);
  expect(idOf(org, "Account", "A2")).toBeDefined();
});

test("a child that was deleted after its parent, by a key that holds the parent, goes back and forth", async () => {
  const made = await project({
    "integration.yaml": `steps:
  gone: { source: gone.csv, object: Account, operation: delete, key: Ext__c, fields: { Ext__c: Key } }
  tree: { source: tree.csv, object: Account, key: [Name, ParentId], fields: { Name: Name, ParentId: Parent } }`,
    "gone.csv": "Key\nA1\nA2",
    "tree.csv": "Name,Parent\n",
  });
  const [root] = made.org.insert("Account", [{ Ext__c: "A1", Name: "Root" }]);
  made.org.insert("Account", [{ Ext__c: "A2", Name: "Branch", ParentId: root }]);
  await roundTrip(made);
});
