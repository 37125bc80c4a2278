import { describe, expect, test } from "vitest";
import { writeByBulk } from "../../src/salesforce/bulk/index.js";
import { writeByRest } from "../../src/salesforce/collections.js";
import { create, jobOf, keyedInserts, keylessInserts, openOrg, tally, times, upserts } from "./harness.js";

const writeSizes = (local) =>
  local
    .requests()
    .filter(({ routes }) => routes.includes("write"))
    .map(({ records }) => records);

describe.each([
  { api: "REST", write: writeByRest },
  { api: "Bulk", write: writeByBulk },
])("over $api", ({ write }) => {
  test("3,000 rows pass a trigger that bears 30 in under 250 calls, and the run is told the new size", async () => {
    const { local, org, item } = await openOrg();
    local.addFault({ kind: "heavyTrigger", bears: 30 });
    const notices: string[] = [];
    const watched = org.with({ onNotice: (text) => notices.push(text) });
    expect(tally(await write(watched, jobOf(item, keyedInserts(3000))))).toEqual({ created: 3000 });
    expect(local.calls().recordsWritten).toBe(3000);
    expect(local.calls().total).toBeLessThan(250);
    expect(notices).toEqual([expect.stringMatching(/Item__c was lowered to 25.*Too many SOQL queries: 101/)]);
  });

  test("one row that passes a limit fails alone, and does not lower the size", async () => {
    const { local, org, item } = await openOrg();
    local.addFault({ kind: "heavyTrigger", bears: 0, where: { Ext__c: "K7" } });
    const results = await write(org, jobOf(item, upserts(200)));
    expect(tally(results)).toEqual({ created: 199, failed: 1 });
    expect(results[7]).toMatchObject({
      error: { message: expect.stringContaining("The row is not at fault") },
    });
    expect(await org.requestSize.of("Item__c")).toBe(200);
  });

  test.each([
    ["Ext__c", upserts],
    ["Code__c", keyedInserts],
  ])("a row that causes a 500 fails alone (key %s)", async (field, writes) => {
    const { local, org, item } = await openOrg();
    local.addFault({ kind: "internalError", where: { [field]: "K77" } });
    const results = await write(org, jobOf(item, writes(300)));
    expect(tally(results)).toEqual({ created: 299, failed: 1 });
    expect(results[77]).toMatchObject({ error: { code: "SALESFORCE_INTERNAL_ERROR" } });
    expect(local.calls().recordsWritten).toBe(299);
  });

  test.each([
    "TOO_MANY_APEX_REQUESTS",
    "TERRITORY_REALIGN_IN_PROGRESS",
    "INSERT_UPDATE_DELETE_NOT_ALLOWED_DURING_MAINTENANCE",
    "UNKNOWN_EXCEPTION",
  ])("a row that met %s is sent again", async (statusCode) => {
    const { local, org, item } = await openOrg();
    local.addFault({ kind: "rowError", statusCode, where: { Ext__c: "K1" }, times: 2 });
    expect(tally(await write(org, jobOf(item, upserts(3))))).toEqual({ created: 3 });
  });

  test("a hard delete skips the Recycle Bin, also for a record that was locked", async () => {
    const { local, org, item } = await openOrg();
    const ids = local.insert("Item__c", [{ Ext__c: "K0" }, { Ext__c: "K1" }]);
    local.addFault({ kind: "rowLock", where: { Ext__c: "K1" } });
    const writes = ids.map((id) => ({ action: "hardDelete", id, values: {} }));
    expect(await write(org, jobOf(item, writes, { allowDuplicates: true }))).toEqual(
      ids.map((id) => ({ status: "deleted", id })),
    );
    expect(local.records("Item__c")).toEqual([]);
    expect(local.calls().bulkJobs).toBe(2);
    expect(writeSizes(local)).toEqual([]);
    const jobs = await org.request({
      method: "GET",
      path: "jobs/ingest",
      effect: "read",
      read: (body: any) => body.records,
    });
    expect(jobs.map((job) => job.operation)).toEqual(["hardDelete", "hardDelete"]);
  });

  test("a hard delete without the permission deletes nothing, and names it", async () => {
    const { local, org } = await openOrg({}, { setup: { features: { hardDelete: false } } });
    const [account] = await org.describe(["Account"]);
    const [id] = local.insert("Account", [{ Name: "Fennel" }]);
    expect(await write(org, jobOf(account, [{ action: "hardDelete", id, values: {} }]))).toMatchObject([
      { error: { code: "HARD_DELETE_REFUSED", message: expect.stringContaining("Bulk API Hard Delete") } },
    ]);
    expect(local.records("Account")).toHaveLength(1);
  });
});

test("a lowered size is kept for the next job, and recovers when the trigger eases", async () => {
  const { local, org, item } = await openOrg({ SF_CONCURRENCY: "1" });
  const writes = upserts(2400);
  local.addFault({ kind: "heavyTrigger", bears: 30 });
  await writeByRest(org, jobOf(item, writes.slice(0, 200)));
  local.resetCalls();
  await writeByRest(org, jobOf(item, writes.slice(200, 400)));
  expect(writeSizes(local)).toEqual(times(8, () => 25));
  local.clearFaults();
  await writeByRest(org, jobOf(item, writes.slice(400)));
  expect(await org.requestSize.of("Item__c")).toBe(200);
});

test("inserts with no key pass a heavy trigger once each", async () => {
  const { local, org, item } = await openOrg();
  local.addFault({ kind: "heavyTrigger", bears: 1 });
  expect(tally(await writeByRest(org, jobOf(item, keylessInserts(40))))).toEqual({ created: 40 });
  expect(local.records("Item__c")).toHaveLength(40);
});

test("a trigger that bears no row does not cost a call for each", async () => {
  const { local, org, item } = await openOrg();
  local.addFault({ kind: "heavyTrigger", bears: 0 });
  expect(tally(await writeByRest(org, jobOf(item, upserts(200))))).toEqual({ failed: 200 });
  expect(local.calls().total).toBe(14);
});

test("a 500 that passes fails no row, and one on every call is an outage", async () => {
  const { local, org, item } = await openOrg({ SF_RETRY_SECONDS: "0.1" });
  local.addFault({ kind: "internalError", times: 2 });
  expect(tally(await writeByRest(org, jobOf(item, upserts(1))))).toEqual({ created: 1 });
  local.addFault({ kind: "reject", status: 500, times: "always" });
  await expect(writeByRest(org, jobOf(item, upserts(5)))).rejects.toMatchObject({ code: "ORG_UNAVAILABLE" });
});

test("good rows among many bad ones are marked as not tried, and load on a retry", async () => {
  const { local, org, item } = await openOrg();
  const isGood = (n: number) => (n >= 1 && n <= 15) || n >= 195;
  const writes = times(200, (n) =>
    create({ Ext__c: `K${n}`, Day__c: isGood(n) ? "2031-03-14" : "someday" }, "Ext__c"),
  );
  const first = await writeByRest(org, jobOf(item, writes));
  expect(first.filter((_, n) => isGood(n))).toMatchObject(
    times(20, () => ({ status: "failed", error: { code: "NOT_TRIED" } })),
  );
  local.resetCalls();
  const retried = await writeByRest(org, jobOf(item, writes, { tryEveryRow: true }));
  expect(retried.map((result: any) => result.error?.code)).toEqual(
    times(200, (n) => (isGood(n) ? undefined : "JSON_PARSER_ERROR")),
  );
  expect(local.calls().total).toBeLessThan(230);
});

test("an insert that commits after its client has given up is not sent again", async () => {
  const { local, org, item } = await openOrg({ SF_TIMEOUT_SECONDS: "0.3", SF_SETTLE_SECONDS: "600" });
  local.addFault({ kind: "lateCommit", ms: 700 });
  expect(tally(await writeByRest(org, jobOf(item, keyedInserts(2))))).toEqual({ created: 2 });
  expect(local.calls()).toMatchObject({ writes: 1, faults: { lateCommit: 1 } });
});

test("writes that the org's limit of long transactions turns away are sent again", async () => {
  const { local, org, item } = await openOrg({ SF_RETRY_SECONDS: "5" });
  local.addFault({ kind: "slowTrigger", ms: 150, longMs: 100, places: 1 });
  expect(tally(await writeByRest(org, jobOf(item, keylessInserts(400))))).toEqual({ created: 400 });
  expect(local.requests().some(({ status }) => status === 403)).toBe(true);
});

test("large files go in requests of their own", async () => {
  const setup = { objects: { File__c: { fields: { Body__c: { type: "base64" } } } } } as const;
  const { local, org } = await openOrg({}, { setup });
  const [file] = await org.describe(["File__c"]);
  const writes = [6e6, 6e6, 4].map((length) => create({ Body__c: "A".repeat(length) }));
  expect(tally(await writeByRest(org, jobOf(file, writes)))).toEqual({ created: 3 });
  expect(writeSizes(local).sort()).toEqual([1, 2]);
});

describe("a remedy names the true cause", () => {
  const setup = { features: { personAccounts: true }, objects: { Rate__mdt: {} } };

  test.each([
    [
      "Account",
      () => create({ Name: "Ida Quill", LastName: "Quill" }),
      /On a person account, give FirstName/,
    ],
    [
      "Lead",
      (id) => ({ action: "update", id, values: { Company: "Sorrel" } }),
      /has been converted.*IsConverted/,
    ],
    [
      "Lead",
      () => create({ Email: "ida@example.com", LastName: "Quill" }, "Email"),
      /converted ones count too/,
    ],
    ["Rate__mdt", () => create({ DeveloperName: "A", MasterLabel: "A" }), /Metadata API/],
  ])("%s (%#)", async (name, writeFor, remedy) => {
    const { local, org } = await openOrg({}, { setup });
    const lead = { LastName: "Quill", Company: "Fennel", Email: "ida@example.com" };
    const [converted] = local.insert("Lead", [{ ...lead, IsConverted: true }, lead]);
    const [object] = await org.describe([name]);
    const [result] = await writeByRest(org, jobOf(object, [writeFor(converted)]));
    expect(result).toMatchObject({ status: "failed", error: { message: expect.stringMatching(remedy) } });
  });
});
