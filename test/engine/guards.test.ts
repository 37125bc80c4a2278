import { Writable } from "node:stream";
import { describe, expect, test } from "vitest";
import { createLogger, transports } from "winston";
import { approveInProcess, cancelInProcess, runInProcess } from "../../src/engine/in-process.js";
import { approveRun, runIntegration } from "../../src/index.js";
import { countsOf, csv, project } from "../support/project.js";

const yaml = (guard, more = "") => `
name: erp
steps:
  contacts:
    source: contacts.csv
    object: Contact
    key: Ext__c
    fields: { Ext__c: Id, LastName: Name, AccountId: "VLOOKUP(Account, Id, Ext__c, Account)" }
  accounts:
    source: accounts.csv
    object: Account
    key: Ext__c
    blanks: clear
    batchSize: 4
    guard: ${guard}
    fields: { Ext__c: Id, Name: Name, Phone: Phone }
${more}`;
const accounts = (line, count = 10) => csv("Id,Name,Phone", count, (n) => `A${n},${line(n)}`);
const RENAMED = accounts((n) => `${n < 3 ? "Wrong" : "Right"},1`);

/** Ten Accounts and a Contact are in the org, and the files then bring a second Contact. */
async function loaded(guard, file = RENAMED, more = "") {
  const it = await project({
    "integration.yaml": yaml("{}"),
    "accounts.csv": accounts(() => "Right,1"),
    "contacts.csv": "Id,Name,Account\nC0,Old,A0",
  });
  await it.run();
  it.write({
    "integration.yaml": yaml(guard, more),
    "accounts.csv": file,
    "contacts.csv": "Id,Name,Account\nC1,New,A1",
  });
  const state = () => JSON.stringify(["Account", "Contact"].map((name) => it.org.records(name)));
  return { ...it, state, approve: (run) => approveInProcess(it.host(), run.id) };
}
const limitsOf = (run) => run.hold?.breaches.map(({ limit, found }) => `${limit} ${found}`) ?? [];

describe("a guard", () => {
  test.each([
    ["{ updated: 2 }", RENAMED, ["updated 3"]],
    ["{ updated: 29% }", RENAMED, ["updated 3"]],
    ["{ updated: 30%, cleared: 0, created: 0, deleted: 0, failed: 0, minRows: 10 }", RENAMED, []],
    ["{ cleared: 1, updated: 1 }", accounts((n) => `Right,${n < 2 ? "" : 1}`), ["updated 2", "cleared 2"]],
    ["{ created: 1 }", accounts(() => "Right,1", 12), ["created 2"]],
    ["{ failed: 10% }", accounts((n) => `${n > 7 ? "" : "Right"},1`), ["failed 2"]],
    ["{ minRows: 11 }", RENAMED, ["minRows 10"]],
  ])("%s", async (guard, file, limits) => {
    const it = await loaded(guard, file);
    const before = it.state();
    const run = await it.run();
    expect(limitsOf(run)).toEqual(limits);
    expect(run.status).toBe(limits.length > 0 ? "held" : "succeeded");
    expect(it.state() === before).toBe(limits.length > 0);
  });

  test("at the top is each step's default, and covers deletes", async () => {
    const remove =
      "  gone: { source: accounts.csv, object: Account, key: Ext__c, operation: delete, fields: { Ext__c: Id } }";
    const it = await loaded("{ updated: 100% }", RENAMED, `${remove}\nguard: { updated: 0, deleted: 9 }`);
    expect(limitsOf(await it.run())).toEqual(["deleted 10"]);
  });

  test.each([
    ["{ updated: lots }", /guard.updated.*a count such as 100/s],
    ["{ updated: 0.2 }", /a count such as 100/],
    ["{ updated: 120% }", /a count such as 100/],
    ["{ update: 1 }", /Unknown setting update.*updated/],
  ])("%s is a mistake", async (guard, message) => {
    const it = await project({ "integration.yaml": yaml(guard) });
    await expect(it.integration()).rejects.toThrow(message);
  });

  test("that the rows are too few to pass costs no call", async () => {
    const [plain, guarded] = [await loaded("{}"), await loaded("{ updated: 10, deleted: 0 }")];
    expect((await guarded.run()).apiCalls).toBe((await plain.run()).apiCalls);
  });

  test("warns in a dry run, and gives way to approve", async () => {
    const it = await loaded("{ updated: 2 }");
    expect((await it.run({ dryRun: true })).warnings.join()).toMatch(/3 of 10 rows.*would be held/);
    expect((await it.run({ approve: true })).status).toBe("succeeded");
  });

  test("previews again when it was interrupted, with the parents that it would create", async () => {
    const it = await loaded(
      "{ created: 1 }",
      accounts(() => "Right,1", 12),
    );
    it.write({ "contacts.csv": "Id,Name,Account\nC1,New,A11" });
    const stop = new AbortController();
    // The Contacts' step starts only once the Accounts are in the overlay.
    const stream = new Writable({
      objectMode: true,
      write({ message, step }, _encoding, done) {
        if (message === "step started" && step === "contacts") stop.abort();
        done();
      },
    });
    const host = { ...it.host(), log: createLogger({ transports: new transports.Stream({ stream }) }) };
    const stopped = await runInProcess(host, await it.integration(), { signal: stop.signal });
    expect(stopped.status).toBe("interrupted");
    const run = await it.retry(stopped);
    expect(run).toMatchObject({ id: stopped.id, status: "held" });
    expect(countsOf(run.hold)).toEqual({ accounts: { created: 2, unchanged: 10 }, contacts: { created: 1 } });
  });
});

describe("a held run", () => {
  test("is carried out by approval, once, from the rows that it was held with", async () => {
    const it = await loaded("{ updated: 2 }");
    const held = await it.run();
    expect(countsOf(held)).toEqual({ accounts: {}, contacts: {} });
    await expect(it.retry(held)).rejects.toThrow(/is held/);
    it.write({ "accounts.csv": "gone" });
    const run = await it.approve(held);
    expect(run).toMatchObject({ id: held.id, status: "succeeded" });
    expect(countsOf(run)).toEqual(countsOf(held.hold));
    expect(await it.host().ledger.work(run.id).names()).toEqual([]);
    await expect(it.approve(held)).rejects.toMatchObject({ code: "APPROVAL_REFUSED" });
  });

  test("blocks no later run, and gives way to its data", async () => {
    const it = await loaded("{ updated: 2 }");
    const held = await it.run();
    it.write({ "accounts.csv": "Id,Name,Phone\nA0,Newer,2" });
    expect((await it.run()).status).toBe("succeeded");
    expect(countsOf(await it.approve(held)).accounts).toEqual({ updated: 2, unchanged: 7, skipped: 1 });
    expect(it.org.records("Account").find(({ Ext__c }) => Ext__c === "A0")?.Name).toBe("Newer");
  });

  test("can be cancelled, and a retry of it is guarded too", async () => {
    const it = await loaded("{ updated: 2 }");
    const before = it.state();
    const held = await it.run();
    expect((await cancelInProcess(it.host(), held.id)).status).toBe("cancelled");
    await expect(it.approve(held)).rejects.toMatchObject({ code: "APPROVAL_REFUSED" });
    expect((await it.retry(held)).status).toBe("held");
    expect((await it.retry(held)).error?.message).toMatch(/has these rows, and is held/);
    expect(it.state()).toBe(before);
  });

  test("is an error in the library", async () => {
    const { env, path } = await loaded("{ updated: 2 }");
    const error = await runIntegration(path("integration.yaml"), { env }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "RUN_HELD", summary: { held: { breaches: [{ found: 3 }] } } });
    expect((await approveRun(error.summary.runId, { env })).status).toBe("succeeded");
  });
});

describe("an approval spares what was made while the run was held", () => {
  test("a record that the held run did not show as missing", async () => {
    const it = await loaded(
      '{ missing: 0 }\n    missing: { action: delete, where: "Name != null" }',
      accounts(() => "Right,1", 9),
    );
    const held = await it.run();
    it.org.insert("Account", [{ Ext__c: "H1", Name: "By hand" }]);
    const approved = await it.approve(held);
    expect(countsOf(approved)["accounts.missing"]).toEqual({ deleted: 1 });
    expect(approved.warnings).toEqual([expect.stringContaining("leaves out 1")]);
    expect(
      it.org
        .records("Account")
        .map(({ Ext__c }) => Ext__c)
        .slice(-2),
    ).toEqual(["A8", "H1"]);
  });

  test("a child that a newer run has given to a record to delete", async () => {
    const it = await loaded("{}");
    it.write({
      "integration.yaml": `name: erp
steps:
  gone: { source: gone.csv, object: Account, key: Ext__c, operation: delete, guard: { deleted: 0 }, fields: { Ext__c: Id } }`,
      "gone.csv": "Id\nA1\nA2",
    });
    const held = await it.run();
    it.write({ "integration.yaml": yaml("{}"), "accounts.csv": accounts(() => "Right,1", 1) });
    await it.run();
    expect(countsOf(await it.approve(held))).toEqual({ gone: { deleted: 1, skipped: 1 } });
    expect(it.org.records("Contact")).toHaveLength(2);
  });
});
