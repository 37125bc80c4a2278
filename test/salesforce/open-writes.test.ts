import { describe, expect, test, vi } from "vitest";
import { writeByBulk } from "../../src/salesforce/bulk/index.js";
import { writeByRest } from "../../src/salesforce/collections.js";
import { knownResults, openWrites, settleOpenWrites } from "../../src/salesforce/open-writes.js";
import {
  create,
  jobOf,
  keyedInserts,
  keylessInserts,
  newNotes,
  openOrg,
  tally,
  times,
  upserts,
} from "./harness.js";

/** A wait that only the records' arrival can end within a test. */
const PATIENT = { SF_SETTLE_SECONDS: "600" };
const statuses = (results) => results.map((result) => result?.status);
const countOf = (local, route) => local.requests().filter(({ routes }) => routes.includes(route)).length;

/** Runs a writer until the hold catches it, and gives its job as a process killed then would have left it. */
async function killedAt(hold, write, org, job) {
  const stop = new AbortController();
  write(org.with({ signal: stop.signal }), job).catch(() => {});
  await hold.reached;
  stop.abort();
  return { ...job, notes: newNotes(new Map(job.notes.stored)), resumed: true };
}

describe.each([
  { how: "resumed", finish: writeByRest },
  { how: "settled", finish: (org, job) => settleOpenWrites(org, job, "rest") },
])("a job that is $how after a kill", ({ finish }) => {
  test.each([
    ["a plain key", () => keyedInserts(3), "created"],
    ["an external Id", () => upserts(3), "created"],
    ["updates", (ids) => ids.map((id) => ({ action: "update", id, values: { Code__c: "new" } })), "updated"],
    ["deletes", (ids) => ids.map((id) => ({ action: "delete", id, values: {} })), "deleted"],
  ])("waits for a slow request with %s, and does not send it again", async (_, writesFor, status) => {
    const { local, org, item } = await openOrg(PATIENT);
    const ids = local.insert("Item__c", [{}, {}, {}]);
    const slow = local.hold({ route: "write" });
    const job = await killedAt(slow, writeByRest, org, jobOf(item, writesFor(ids)));
    expect(await openWrites(job.notes)).toEqual({ bulkJobs: [], requests: 1 });

    const firstLook = local.hold({ route: "query", afterCommit: true });
    const finishing = finish(org, job);
    await firstLook.reached;
    slow.release();
    firstLook.release();
    expect(tally(await finishing)).toEqual({ [status]: 3 });
    expect(local.calls()).toMatchObject({ writes: 1, recordsWritten: 3 });
    expect(await openWrites(job.notes)).toEqual({ bulkJobs: [], requests: 0 });
  });
});

test("one record of a request ends the wait for the others, and a resumed job sends exactly the rest", async () => {
  const { local, org, item } = await openOrg({ ...PATIENT, SF_CONCURRENCY: "1" });
  local.addFault({ kind: "rowLock", where: { Ext__c: "K201" } });
  const second = local.hold({ route: "write", skip: 1, afterCommit: true });
  const job = await killedAt(second, writeByRest, org, jobOf(item, upserts(500)));
  expect(statuses(await knownResults(job))).toEqual(times(500, (n) => (n < 200 ? "created" : undefined)));

  second.release();
  const settled = await settleOpenWrites(org, job, "rest");
  expect(statuses(settled)).toEqual(times(500, (n) => (n < 400 && n !== 201 ? "created" : undefined)));
  local.resetCalls();
  expect(await settleOpenWrites(org, job, "rest")).toEqual(settled);
  expect(await knownResults(job)).toEqual(settled);
  expect(local.calls().total).toBe(0);

  expect(tally(await writeByRest(org, job))).toEqual({ created: 500 });
  expect(local.calls()).toMatchObject({ total: 1, recordsWritten: 101 });
});

test("a request that never shows is given up at its deadline, and one with no key is unknown", async () => {
  const { local, org, item } = await openOrg();
  const holds = times(2, () => local.hold({ route: "write" }));
  const both = { reached: Promise.all(holds.map((hold) => hold.reached)) };
  const job = await killedAt(both, writeByRest, org, jobOf(item, [...keyedInserts(1), ...keylessInserts(1)]));
  expect(statuses(await settleOpenWrites(org, job, "rest"))).toEqual([undefined, "unknown"]);
  expect(statuses(await knownResults(job))).toEqual([undefined, "unknown"]);
  expect(local.calls().writes).toBe(2);
});

test("a request that was sent over ten minutes ago is looked for once", async () => {
  const { local, org, item } = await openOrg(PATIENT);
  const job = await killedAt(local.hold({ route: "write" }), writeByRest, org, jobOf(item, keyedInserts(1)));
  for (const [name, text] of job.notes.stored)
    job.notes.stored.set(name, text.replace(/"sentAt":\d+/, `"sentAt":${Date.now() - 700_000}`));
  expect(await settleOpenWrites(org, job, "rest")).toEqual([undefined]);
  expect(local.calls().queries).toBe(1);
});

test("an update that outlasts its deadline in a live process cannot land after the job has ended", async () => {
  const { local, org, item } = await openOrg({ ...PATIENT, SF_TIMEOUT_SECONDS: "0.4" });
  const [id] = local.insert("Item__c", [{}]);
  const slow = local.hold({ route: "write" });
  const writing = writeByRest(org, jobOf(item, [{ action: "update", id, values: { Code__c: "old" } }]));
  await vi.waitUntil(() => countOf(local, "query") > 0, 5000);
  slow.release();
  expect(await writing).toEqual([{ status: "updated", id }]);
  expect(local.calls().writes).toBe(1);
});

test("a stopped job's notes hold its counts, and nothing open", async () => {
  const { local, org, item } = await openOrg({ SF_CONCURRENCY: "1" });
  local.addFault({ kind: "reject", route: "write", skip: 2, status: 407, body: "No" });
  const job = jobOf(item, keyedInserts(500));
  await expect(writeByRest(org, job)).rejects.toThrow();
  expect(statuses(await knownResults(job))).toEqual(times(500, (n) => (n < 400 ? "created" : undefined)));
  expect(await openWrites(job.notes)).toEqual({ bulkJobs: [], requests: 0 });
  expect(tally(await writeByRest(org, { ...job, resumed: true }))).toEqual({ created: 500 });
  expect(local.calls().queries).toBe(0);
});

describe("a Bulk job that outlives its process", () => {
  test.each(["bulkUpload", "bulkClose", "bulkPoll"])(
    "is aborted if it has not begun (killed at %s)",
    async (route) => {
      const { local, org, item } = await openOrg();
      local.addFault({ kind: "queuedJob" });
      const job = await killedAt(
        local.hold({ route } as any),
        writeByBulk,
        org,
        jobOf(item, keyedInserts(5)),
      );
      expect((await openWrites(job.notes)).bulkJobs).toEqual([expect.stringMatching(/^750/)]);
      expect(await settleOpenWrites(org, job, "bulk")).toEqual(times(5, () => undefined));
      expect(countOf(local, "bulkAbort")).toBe(1);
      expect(await openWrites(job.notes)).toEqual({ bulkJobs: [], requests: 0 });
      expect(tally(await writeByRest(org, job))).toEqual({ created: 5 });
    },
  );

  test("is awaited if it has, and its results are read", async () => {
    const { local, org, item } = await openOrg();
    const running = local.hold({ route: "bulkProcess" });
    const job = await killedAt(running, writeByBulk, org, jobOf(item, keyedInserts(5)));
    const poll = local.hold({ route: "bulkPoll", afterCommit: true });
    const settling = settleOpenWrites(org, job, "bulk");
    await poll.reached;
    local.clearFaults();
    expect(tally((await settling) as any)).toEqual({ created: 5 });
    expect(local.calls()).toMatchObject({ bulkJobs: 1, recordsWritten: 5 });
  });
});

describe("notes of format 1", () => {
  const format1 = (notes: object) =>
    newNotes(
      new Map(Object.entries(notes).map(([name, note]) => [name, JSON.stringify({ format: 1, ...note })])),
    );

  test("give the results that they hold, and the other writes are looked for", async () => {
    const { local, org, item } = await openOrg();
    const [first, second] = local.insert("Item__c", [{ Code__c: "K0" }, { Code__c: "K1" }]);
    const notes = format1({
      results: { results: [{ status: "created", id: first }, null, null, null, null, null] },
      "insert-0": { rows: [3], results: [null] },
      "insert-1": { rows: [4] },
    });
    const job = jobOf(item, [...keyedInserts(3), ...keylessInserts(3)], { notes, resumed: true });
    const settled = await settleOpenWrites(org, job, "rest");
    expect(statuses(settled)).toEqual(["created", "created", undefined, undefined, "unknown", undefined]);
    expect(settled[1]).toMatchObject({ id: second });
    expect(tally(await writeByRest(org, job))).toEqual({ created: 5, unknown: 1 });
    expect(local.calls().recordsWritten).toBe(3);
  });

  test.each([writeByBulk, (org, job) => settleOpenWrites(org, job, "bulk")])(
    "lead to their Bulk job",
    async (finish) => {
      const { local, org, item } = await openOrg();
      const killed = await killedAt(
        local.hold({ route: "bulkResults" }),
        writeByBulk,
        org,
        jobOf(item, keyedInserts(5)),
      );
      const { bulkJobs } = await openWrites(killed.notes);
      const notes = format1({ "bulk-0": { stage: "uploaded", id: bulkJobs[0] } });
      expect(await openWrites(notes)).toEqual({ bulkJobs, requests: 0 });
      expect(tally((await finish(org, { ...killed, notes })) as any)).toEqual({ created: 5 });
      expect(local.calls()).toMatchObject({ bulkJobs: 1, recordsWritten: 5, queries: 0 });
    },
  );
});

describe.each([writeByRest, writeByBulk])("a create that must be new (%#)", (write) => {
  const writes = [{ ...create({ Ext__c: "K", Code__c: "ours" }, "Ext__c"), mustBeNew: true }];

  test("leaves another writer's record alone", async () => {
    const { local, org, item } = await openOrg();
    local.insert("Item__c", [{ Ext__c: "K", Code__c: "theirs" }]);
    expect(await write(org, jobOf(item, writes))).toMatchObject([
      { status: "failed", error: { code: "ALREADY_EXISTS", field: "Ext__c", value: "K" } },
    ]);
    expect(statuses(await write(org, jobOf(item, writes, { resumed: true })))).toEqual(["unknown"]);
    expect(local.records("Item__c")).toMatchObject([{ Code__c: "theirs" }]);
  });

  test("knows the record of its own earlier attempt", async () => {
    const { local, org, item } = await openOrg();
    local.addFault({ kind: "lostAnswer", route: ["write", "bulkClose"] });
    const results = await write(org, jobOf(item, writes));
    expect(results).toEqual([{ status: "created", id: local.records("Item__c")[0].Id }]);
    expect(await write(org, jobOf(item, writes, { resumed: true }))).toEqual(results);
  });
});

test("a create that must be new is not refused for its own request, which landed after the wait", async () => {
  const { local, org, item } = await openOrg({ SF_TIMEOUT_SECONDS: "0.4" });
  const slow = local.hold({ route: "write" });
  const again = local.hold({ route: "write" });
  const writing = writeByRest(org, jobOf(item, [{ ...upserts(1)[0], mustBeNew: true }]));
  await again.reached;
  slow.release();
  await vi.waitUntil(() => local.records("Item__c").length > 0, { interval: 1 });
  again.release();
  expect(statuses(await writing)).toEqual(["created"]);
});
