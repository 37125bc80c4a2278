import { describe, expect, test } from "vitest";
import { checkIntegration } from "../../src/engine/check.js";
import { approveInProcess, undoInProcess } from "../../src/engine/in-process.js";
import { failedCsv } from "../../src/reports/failed-csv.js";
import { countsOf, csv, project } from "../support/project.js";

const accounts = (missing, more = "") => `
steps:
  accounts:
    source: accounts.csv
    object: Account
    key: Ext__c
    missing: ${missing}
    fields: { Ext__c: No, Name: Name, Type: { value: Customer }, NumberOfEmployees: Staff }
    ${more}
`;
const DELETE = `{ action: delete, where: "Type = 'Customer' OR Type = 'Former'" }`;
const rows = (count) => csv("No,Name,Staff", count, (n) => `A${n},Firm ${n},1`);
const keys = (org, object = "Account") => org.records(object).map(({ Ext__c }) => Ext__c);

async function loaded(yaml, count) {
  const made = await project({ "integration.yaml": yaml, "accounts.csv": rows(count) });
  expect((await made.run()).status).toBe("succeeded");
  return made;
}

const orders = (missing, key = "Ext__c", more = "") => `
steps:
  firms:
    source: firms.csv
    object: Account
    key: Ext__c
    fields: { Ext__c: No, Name: Name }
  people:
    source: people.csv
    object: Contact
    key: ${key}
    missing: ${missing}
    fields:
      Ext__c: No
      LastName: Name
      AccountId: VLOOKUP(Account, Id, Ext__c, Firm)
    ${more}
`;
const PEOPLE = "No,Name,Firm\nP1,One,A\nP2,Two,A\nP3,Three,B\nP4,Four,B\nP5,Five,C";

async function family(missing = "{ action: delete, within: AccountId }", key?, more?) {
  const made = await project({
    "integration.yaml": orders(missing, key, more),
    "firms.csv": "No,Name\nA,A\nB,B\nC,C",
    "people.csv": PEOPLE,
  });
  expect(countsOf(await made.run()).people).toEqual({ created: 5 });
  return made;
}

describe("a whole source", () => {
  test("deletes what it has lost, and nothing with a blank key or outside where", async () => {
    const { org, write, run, outcomes } = await loaded(accounts(DELETE), 4);
    org.insert("Account", [{ Name: "By hand", Type: "Customer" }]);
    org.insert("Account", [{ Name: "A supplier", Type: "Partner", Ext__c: "S1" }]);
    const gone = org.records("Account").find(({ Ext__c }) => Ext__c === "A3");
    write({ "accounts.csv": rows(3).replace("A0", "a0") });

    const dry = await run({ dryRun: true });
    expect(await outcomes(dry, "accounts.missing")).toMatchObject([
      { outcome: "deleted", key: "A3", id: gone.Id },
    ]);
    expect(keys(org)).toContain("A3");
    const real = await run();
    expect(countsOf(real)).toEqual(countsOf(dry));
    expect(await outcomes(real, "accounts.missing")).toMatchObject([
      { key: "A3", id: gone.Id, change: { action: "deleted", before: { Ext__c: "A3" } } },
    ]);
    expect(org.records("Account").map(({ Name }) => Name)).toEqual([
      "Firm 0",
      "Firm 1",
      "Firm 2",
      "By hand",
      "A supplier",
    ]);
  });

  test("reports without writing, and is not held for it", async () => {
    const { org, write, run, outcomes } = await loaded(accounts("{ action: report }"), 20);
    write({ "accounts.csv": rows(2) });
    const second = await run();
    expect(countsOf(second)["accounts.missing"]).toEqual({ skipped: 18 });
    expect((await outcomes(second, "accounts.missing")).map(({ key }) => key)).toContain("A19");
    expect(second.warnings.join()).toContain("no longer has 18");
    expect(keys(org)).toHaveLength(20);
  });

  test("marks a record once", async () => {
    const mark = `{ action: update, set: { Site: 007, NumberOfEmployees: null }, where: "Type = 'Customer'" }`;
    const { org, write, run, outcomes } = await loaded(accounts(mark), 3);
    write({ "accounts.csv": rows(2) });
    const [marked] = await outcomes(await run(), "accounts.missing");
    expect(marked.change).toMatchObject({ before: { NumberOfEmployees: "1" }, after: { Site: "007" } });
    expect(org.records("Account").map(({ Site }) => Site)).toEqual([null, null, "007"]);
    expect(countsOf(await run())["accounts.missing"]).toEqual({});
  });

  test("counts failed and skipped rows as present", async () => {
    const { org, write, run } = await loaded(accounts(DELETE, `when: Name <> "skip"`), 4);
    write({ "accounts.csv": "No,Name,Staff\nA0,skip,1\nA1,Firm 1,many\nA2,Firm 2,1\n,skip," });
    const second = await run();
    expect(countsOf(second).accounts).toEqual({ skipped: 2, failed: 1, unchanged: 1 });
    expect(keys(org)).toEqual(["A0", "A1", "A2"]);
  });

  test.each([",Firm 2,1", "A2,Firm, 2,1"])("touches nothing beside the row %s", async (line) => {
    const { org, write, run } = await loaded(accounts(DELETE), 4);
    write({ "accounts.csv": `${rows(2)}\n${line}` });
    expect((await run()).warnings.join()).toContain(
      "In line 4, the key is unknown, so no record counts as missing",
    );
    expect(keys(org)).toHaveLength(4);
  });

  test("does nothing on a retry, a failed-rows file or pushed rows", async () => {
    const { org, write, run, retry, host } = await loaded(accounts(DELETE), 3);
    write({ "accounts.csv": rows(3).replace("Firm 1,1", "Firm 1,many") });
    const partial = await run();
    expect(countsOf(await retry(partial))["accounts.missing"]).toEqual({});
    let failed = "";
    for await (const text of failedCsv(host().ledger, partial, partial.steps[0])) failed += text;
    write({ "failed.csv": failed.replace(",many,", ",2,") });
    const reloaded = await run({ inputs: { accounts: { file: "failed.csv" } } });
    expect(reloaded.warnings.join()).toContain("failed rows are not the whole source");
    const pushed = await run({ inputs: { accounts: { rows: [{ No: "A0", Name: "Firm 0", Staff: 1 }] } } });
    expect(pushed.warnings.join()).toContain("pushed rows are not the whole source");
    expect(keys(org)).toHaveLength(3);
  });

  test("leaves a record that another step of the run has loaded", async () => {
    const other = `\n  others: { source: others.csv, object: Account, key: Name, fields: { Name: Name } }`;
    const { org, write, run } = await project({
      "integration.yaml": accounts(DELETE) + other,
      "accounts.csv": rows(3),
      "others.csv": "Name\nFirm 2",
    });
    await run();
    write({ "accounts.csv": rows(1) });
    await run();
    expect(keys(org)).toEqual(["A0", "A2"]);
  });
});

describe("the hold", () => {
  test.each([
    [20, 10, "", "succeeded"],
    [20, 9, "", "held"],
    [120, 108, "", "succeeded"],
    [120, 107, "", "held"],
    [2, 0, "guard: { missing: 100% }", "held"],
    [20, 9, "guard: { missing: 55% }", "succeeded"],
    [20, 18, "guard: { missing: 1 }", "held"],
    [20, 18, "guard: { deleted: 1 }", "held"],
  ])("of %i records %i are left, with %j: %s", async (before, after, guard, status) => {
    const { org, write, run } = await loaded(accounts(DELETE, guard), before);
    write({ "accounts.csv": rows(after).replace("Firm 0", "Renamed") });
    expect((await run()).status).toBe(status);
    expect(keys(org)).toHaveLength(status === "held" ? before : after);
    expect(org.records("Account")[0].Name).toBe(status === "held" ? "Firm 0" : "Renamed");
  });
});

test("an approval spares what a newer run has loaded since the hold", async () => {
  const { org, write, run, host } = await loaded(accounts(DELETE, "guard: { missing: 1 }"), 4);
  write({ "accounts.csv": rows(1) });
  const held = await run();
  await run({ inputs: { accounts: { rows: [{ No: "A2", Name: "Firm 2", Staff: 1 }] } } });
  expect((await approveInProcess(host(), held.id)).status).toBe("succeeded");
  expect(keys(org)).toEqual(["A0", "A2"]);
});

test.each([DELETE, `{ action: update, set: { Type: Former }, where: "Type = 'Customer'" }`])(
  "an undo takes back %s",
  async (missing) => {
    const { org, write, run, host } = await loaded(accounts(missing), 3);
    const customers = () => org.records("Account").flatMap(({ Id, Type }) => (Type === "Customer" ? Id : []));
    const before = customers();
    write({ "accounts.csv": rows(2) });
    const second = await run();
    expect(customers()).toHaveLength(2);
    expect((await undoInProcess(host(), second.id)).status).toBe("succeeded");
    expect(customers()).toEqual(before);
  },
);

describe("within", () => {
  test("reaches only the parents that rows name, and follows a child that has moved", async () => {
    const { org, write, run } = await family();
    write({ "people.csv": "No,Name,Firm\nP1,One,A\nP3,Three,A\nP6,Six,B" });
    await run();
    expect(keys(org, "Contact")).toEqual(["P1", "P3", "P5", "P6"]);
  });

  test("of lets a carried parent lose its last child, but not one whose row failed", async () => {
    const { org, write, run } = await family("{ action: delete, within: AccountId, of: firms }");
    write({
      "firms.csv": `No,Name\nB,${"x".repeat(300)}\nC,C\nD,D`,
      "people.csv": "No,Name,Firm\nP7,Seven,D",
    });
    const dry = await run({ dryRun: true });
    expect(countsOf(await run())).toEqual(countsOf(dry));
    expect(keys(org, "Contact")).toEqual(["P1", "P2", "P3", "P4", "P7"]);
  });

  describe("of, with an empty source", () => {
    async function twelveChildren(parents, guard?) {
      const made = await project({
        "integration.yaml": orders("{ action: delete, within: AccountId, of: firms }", undefined, guard),
        "firms.csv": csv("No,Name", parents, (n) => `F${n},Firm`),
        "people.csv": csv("No,Name,Firm", 12, (n) => `P${n},Quill,F${n % parents}`),
      });
      expect(countsOf(await made.run()).people).toEqual({ created: 12 });
      made.write({ "people.csv": "No,Name,Firm\n" });
      return made;
    }
    const push = (...firms) => ({
      inputs: { firms: { rows: firms.map((No) => ({ No, Name: "Firm" })) }, people: { rows: [] } },
    });

    test("is held where many records would go, until it is approved", async () => {
      const { org, run, host } = await twelveChildren(2);
      expect((await run({ dryRun: true })).warnings.join()).toContain("A real run would be held");
      const held = await run();
      expect(held.hold.breaches).toMatchObject([
        { step: "people", limit: "missing", found: 12, message: expect.stringContaining("source is empty") },
      ]);
      expect((await run(push("F0", "F1"))).status).toBe("held");
      expect(keys(org, "Contact")).toHaveLength(12);
      await approveInProcess(host(), held.id);
      expect(keys(org, "Contact")).toEqual([]);
    });

    test("goes through where few would", async () => {
      const { write, run } = await twelveChildren(6);
      write({ "firms.csv": csv("No,Name", 5, (n) => `F${n},Firm`) });
      expect(countsOf(await run())["people.missing"]).toEqual({ deleted: 10 });
    });

    test("goes through for one pushed parent, but not for the only parent of a file", async () => {
      const { run } = await twelveChildren(1);
      expect((await run()).status).toBe("held");
      expect(countsOf(await run(push("F0")))["people.missing"]).toEqual({ deleted: 12 });
    });

    test("goes by the step's own limit, if it has one", async () => {
      const { run } = await twelveChildren(2, "guard: { missing: 12 }");
      expect(countsOf(await run())["people.missing"]).toEqual({ deleted: 12 });
    });
  });

  test("acts on pushed rows, without the parents of a whole file", async () => {
    const { org, run } = await family("{ action: delete, within: AccountId, of: firms }");
    const pushed = await run({ inputs: { people: { rows: [{ No: "P1", Name: "One", Firm: "A" }] } } });
    expect(pushed.warnings.join()).toContain("of was left aside");
    expect(keys(org, "Contact")).toEqual(["P1", "P3", "P4", "P5"]);
  });

  test("a row with no key spares its parent's children only", async () => {
    const { org, write, run } = await family();
    write({ "people.csv": "No,Name,Firm\nP1,One,A\n,Two,A\nP3,Three,B" });
    expect((await run()).warnings.join()).toContain("no record with the same AccountId counts as missing");
    expect(keys(org, "Contact")).toEqual(["P1", "P2", "P3", "P5"]);
  });

  test("a row whose parent is part of its key, and unknown, spares its namesakes", async () => {
    const { org, write, run } = await family(undefined, "[AccountId, LastName]");
    write({ "people.csv": "No,Name,Firm\nP1,One,A\nP2,Two,typo\nP3,Three,B" });
    expect((await run()).warnings.join()).toContain("no record with the same LastName counts as missing");
    expect(keys(org, "Contact")).toEqual(["P1", "P2", "P3", "P5"]);
  });
});

describe("check", () => {
  test("shows missing after the steps that write", async () => {
    const { host, integration } = await family();
    const { steps } = await checkIntegration(host(), await integration());
    expect(steps.map(({ name }) => name)).toEqual(["firms", "people", "people.missing"]);
  });

  test.each([
    ["{ action: delete }", "within: a lookup field, or where"],
    ["{ action: update, within: AccountId }", "Say how to mark"],
    ["{ action: update, within: AccountId, set: { Ext__c: x } }", "part of the key"],
    ["{ action: update, within: AccountId, set: { Tilte: x } }", "did you mean Title"],
    ["{ action: delete, within: ReportsToId }", "not among this step's fields"],
    ["{ action: delete, within: AccountId, of: people }", "does not load the records"],
    ["{ action: delete, whithin: AccountId }", "did you mean within"],
    ["{ action: delete, where: Nope__c = 1 }", "Salesforce refuses this condition"],
  ])("refuses %s before any write", async (missing, message) => {
    const { org, run } = await project({
      "integration.yaml": orders(missing),
      "firms.csv": "No,Name\nA,A",
      "people.csv": PEOPLE,
    });
    const { error } = await run().catch((thrown) => ({ error: thrown }));
    expect(error.message).toContain(message);
    expect(keys(org)).toEqual([]);
  });
});
