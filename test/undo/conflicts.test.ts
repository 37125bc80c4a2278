import { expect, test } from "vitest";
import { approveInProcess } from "../../src/engine/in-process.js";
import { eraseHistory } from "../../src/index.js";
import { countsOf, csv, project } from "../support/project.js";
import { ACCOUNTS, idOf, picture, smallLoad, withRecords } from "./orgs.js";

test("an edited field stays, the record's other fields go back, and --force takes the rest", async () => {
  const { org, undo, outcomes, loaded, before, a1 } = await smallLoad();
  org.update("Account", [{ Id: a1, Phone: "by hand" }]);
  const undone = await undo(loaded);
  expect(await outcomes(undone, "accounts")).toMatchObject([
    { outcome: "failed", line: 2, key: "A1", error: { code: "UNDO_CONFLICT", field: "Phone" } },
    { outcome: "deleted" },
  ]);
  expect(org.records("Account")).toMatchObject([{ Name: "Old", Phone: "by hand" }]);
  expect(countsOf(await undo(loaded, { force: true }))).toEqual({ accounts: { updated: 1 } });
  expect(picture(org)).toEqual(before);
});

const LATER_WORK = {
  "an edit of a loaded field": (org, id) => org.update("Account", [{ Id: id, Name: "By hand" }]),
  "an edit of another field": (org, id) => {
    org.advanceClock(60_000);
    org.update("Account", [{ Id: id, Industry: "Energy" }]);
  },
  "a child of an object that the integration does not map": (org, id) =>
    org.insert("Task", [{ Subject: "Call", WhatId: id }]),
  "a lookup that the delete would clear": (org, id) => org.insert("Account", [{ Name: "Sub", ParentId: id }]),
  "a child that forbids the delete": (org, id) => org.insert("Case", [{ Subject: "Broken", AccountId: id }]),
};

test.each(Object.entries(LATER_WORK))("a new record stays after %s", async (_, work) => {
  const { org, undo, outcomes, loaded, a2 } = await smallLoad();
  work(org, a2);
  const others = () => [picture(org)[0].slice(1), picture(org, ["Task", "Case"])];
  const worked = others();
  for (const dryRun of [true, false])
    expect(await outcomes(await undo(loaded, { dryRun }), "accounts")).toMatchObject([
      { outcome: "updated" },
      { outcome: "failed", error: { code: "UNDO_CONFLICT" } },
    ]);
  expect(others()).toEqual(worked);
});

test("what --force deletes comes back with the undo's own undo", async () => {
  const { org, undo, outcomes, loaded, a2 } = await smallLoad();
  org.insert("Contact", [{ LastName: "Quill", AccountId: a2 }]);
  org.insert("Account", [{ Name: "Sub", ParentId: a2 }]);
  const worked = picture(org);
  const forced = await undo(loaded, { force: true });
  expect((await outcomes(forced, "accounts"))[1]).toMatchObject({ outcome: "deleted", note: /1 Contact/ });
  expect(org.records("Contact")).toEqual([]);
  expect((await undo(forced)).status).toBe("succeeded");
  expect(picture(org)).toEqual(worked);
  await expect(undo(loaded)).rejects.toThrow(/Undo \S+ instead/);
});

test("a later run's work stays, until that run is undone first", async () => {
  const { org, run, undo, write, loaded, before } = await smallLoad();
  write({ "accounts.csv": "Key,Name,Phone\nA1,Newer,2\nA2,Newer,3" });
  org.advanceClock(60_000);
  const later = await run();
  const blocked = await undo(loaded, { dryRun: true });
  expect(countsOf(blocked)).toEqual({ accounts: { failed: 2 } });
  expect(blocked.warnings.join()).toContain(later.id);

  await undo(later);
  expect(await undo(loaded)).toMatchObject({ status: "succeeded", warnings: [] });
  expect(picture(org)).toEqual(before);
});

test("an edit is not hidden by a later run and its undo", async () => {
  const { org, run, undo, write, loaded, a2 } = await smallLoad();
  org.advanceClock(60_000);
  org.update("Account", [{ Id: a2, Industry: "Energy" }]);
  write({ "accounts.csv": "Key,Name,Phone\nA2,Newer,3" });
  await undo(await run());
  expect(countsOf(await undo(loaded))).toEqual({ accounts: { updated: 1, failed: 1 } });
});

test("a deleted record does not come back beside one that has taken its key", async () => {
  const { org, run, undo } = await project(
    {
      "integration.yaml":
        "steps: { gone: { source: gone.csv, object: Account, operation: delete, key: Name, fields: { Name: Name } } }",
      "gone.csv": "Name\nFirm",
    },
    withRecords({ Account: [{ Name: "Firm" }] }),
  );
  const loaded = await run();
  org.insert("Account", [{ Name: "Firm" }]);
  expect(countsOf(await undo(loaded))).toEqual({ gone: { failed: 1 } });
  expect(org.records("Account")).toHaveLength(1);
});

test("what was added to an undeleted record's child is not deleted with it again", async () => {
  const { org, run, undo } = await project({
    "integration.yaml":
      "steps: { gone: { source: gone.csv, object: Account, operation: delete, key: Name, fields: { Name: Name } } }",
    "gone.csv": "Name\nFirm",
  });
  const [AccountId] = org.insert("Account", [{ Name: "Firm" }]);
  const [WhoId] = org.insert("Contact", [{ LastName: "Quill", AccountId }]);
  const undone = await undo(await run());
  org.insert("Task", [{ Subject: "Call", WhoId }]);
  expect(countsOf(await undo(undone))).toEqual({ gone: { failed: 1 } });
  expect(org.records("Task")).toHaveLength(1);
});

test("an interrupted undo goes on, and spares what was edited while it lay still", async () => {
  const { org, run, undo, retry } = await project({
    "integration.yaml": ACCOUNTS.replace("key:", "batchSize: 10, concurrency: 1, key:"),
    "accounts.csv": csv("Key,Name,Phone", 50, (n) => `A${n},Firm,1`),
  });
  const loaded = await run();
  const stop = new AbortController();
  const hold = org.hold({ route: "delete", afterCommit: true });
  const undoing = undo(loaded, { signal: stop.signal });
  await hold.reached;
  stop.abort();
  hold.release();
  const interrupted = await undoing;
  expect(interrupted.status).toBe("interrupted");

  org.update("Account", [{ Id: idOf(org, "Account", "A3"), Name: "By hand" }]);
  const resumed = await retry(interrupted);
  expect(resumed.id).toBe(interrupted.id);
  expect(countsOf(resumed)).toEqual({ accounts: { deleted: 49, failed: 1 } });
  expect(org.records("Account")).toMatchObject([{ Name: "By hand" }]);
});

test("a delete that met an outage is not sent again once its record has been edited", async () => {
  const { org, run, undo, env } = await project({
    "integration.yaml": ACCOUNTS,
    "accounts.csv": "Key,Name,Phone\nA1,One,1\nA2,Two,2",
  });
  const loaded = await run();
  env.SF_RETRY_SECONDS = "0.1";
  org.addFault({ kind: "unavailable", route: "delete", times: 1000 });
  expect((await undo(loaded)).status).toBe("interrupted");
  org.clearFaults();
  org.update("Account", [{ Id: idOf(org, "Account", "A2"), Name: "By hand" }]);
  expect(countsOf(await undo(loaded))).toEqual({ accounts: { deleted: 1, failed: 1 } });
  expect(org.records("Account")).toMatchObject([{ Name: "By hand" }]);
});

test("a run that has been undone no longer stands in the way of an older run's retry", async () => {
  const { org, run, undo, retry, write } = await project({
    "integration.yaml": ACCOUNTS,
    "accounts.csv": "Key,Name,Phone\nA1,First,1",
  });
  org.addFault({
    kind: "rowError",
    statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION",
    object: "Account",
    times: 1,
  });
  const failed = await run();
  expect(failed.status).toBe("partial");
  write({ "accounts.csv": "Key,Name,Phone\nA1,Wrong,2" });
  await undo(await run());
  expect(countsOf(await retry(failed))).toEqual({ accounts: { created: 1 } });
  expect(org.records("Account")).toMatchObject([{ Name: "First" }]);
});

test("a new record stays if a run has saved it in the same second, also one that was held before", async () => {
  const { org, run, undo, write, host, outcomes } = await project({
    "integration.yaml": `guard: { created: 0 }\n${ACCOUNTS.replace("Name: Name,", "Name: Name, Site: Site,")}`,
    "accounts.csv": "Key,Name,Phone,Site\nA1,One,,Held",
  });
  const held = await run();
  write({ "accounts.csv": "Key,Name,Phone,Site\nA1,One,,", "integration.yaml": ACCOUNTS });
  const loaded = await run();
  await approveInProcess(host(), held.id);
  // However slow this machine is, the save falls within the second in which the run ended.
  await host().ledger.saveRun({ ...loaded, finishedAt: Date.now() });

  const undone = await undo(loaded);
  expect(await outcomes(undone, "accounts")).toMatchObject([{ error: { code: "UNDO_CONFLICT" } }]);
  expect(org.records("Account")).toMatchObject([{ Site: "Held" }]);
  expect(undone.warnings).toEqual([expect.stringContaining(`${held.id} has written since`)]);
  expect((await undo(held)).warnings).toEqual([]);
});

test.each([false, true])("an erased row is reported as not taken back (second undo: %s)", async (again) => {
  const { org, env, undo, outcomes, loaded, a1, a2 } = await smallLoad();
  if (again) {
    org.update(
      "Account",
      [a1, a2].map((Id) => ({ Id, Name: "By hand" })),
    );
    await undo(loaded);
  }
  await eraseHistory("A1", { env, confirm: true });
  expect(await outcomes(await undo(loaded, { force: true }), "accounts")).toMatchObject([
    { key: a1, outcome: "failed", error: { code: "UNDO_IMPOSSIBLE" } },
    { outcome: "deleted" },
  ]);
});

test("a record that is created again without its encrypted value says so, and is created only once", async () => {
  const { org, run, undo, outcomes, write } = await project(
    {
      "integration.yaml":
        "steps: { members: { source: gone.csv, object: CampaignMember, operation: delete, fields: { Id: Id } } }",
    },
    withRecords(
      {
        Campaign: [{ Name: "Fair" }],
        Contact: [{ LastName: "Quill" }],
        CampaignMember: [{ Campaign: { Name: "Fair" }, Contact: { LastName: "Quill" }, Pin__c: "1234" }],
      },
      { CampaignMember: { fields: { Pin__c: { type: "encryptedstring", length: 40 } } } },
    ),
  );
  write({ "gone.csv": `Id\n${org.records("CampaignMember")[0].Id}` });
  const deleted = await run();
  expect(await outcomes(await undo(deleted), "members")).toMatchObject([
    { outcome: "failed", error: { code: "UNDO_IMPOSSIBLE", field: "Pin__c" } },
  ]);
  expect(countsOf(await undo(deleted))).toEqual({ members: { unchanged: 1 } });
  expect(org.records("CampaignMember")).toHaveLength(1);
});
