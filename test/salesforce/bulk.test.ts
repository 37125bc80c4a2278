import { expect, test } from "vitest";
import { writeByBulk } from "../../src/salesforce/bulk/index.js";
import { planParts } from "../../src/salesforce/bulk/plan.js";
import { JobState } from "../../src/salesforce/writing/job-state.js";
import { jobOf, keyedInserts, newNotes, openOrg, tally, upserts } from "./harness.js";

const STAGES = ["bulkCreate", "bulkUpload", "bulkClose", "bulkPoll", "bulkResults"] as const;

test("a large job costs four calls and a few polls, and a handful of other writes go by REST", async () => {
  const { local, org, item } = await openOrg();
  const [id] = local.insert("Item__c", [{}]);
  const results = await writeByBulk(
    org,
    jobOf(item, [...upserts(10_000), { action: "delete", id, values: {} }]),
  );
  expect(tally(results)).toEqual({ created: 10_000, deleted: 1 });
  const polls = local.requests().filter(({ routes }) => routes.includes("bulkPoll")).length;
  expect(local.calls()).toMatchObject({ bulkJobs: 1, total: 4 + polls + 1 });
  expect(polls).toBeLessThanOrEqual(4);
});

test.each(STAGES.flatMap((route) => ["lostAnswer", "expiredToken"].map((kind) => ({ route, kind }))))(
  "$kind at $route writes each row once",
  async (fault: any) => {
    const { local, org, item } = await openOrg();
    local.addFault(fault.kind === "lostAnswer" ? { ...fault, at: "body" } : fault);
    expect(tally(await writeByBulk(org, jobOf(item, keyedInserts(50))))).toEqual({ created: 50 });
    const emptyJobLeft = fault.kind === "lostAnswer" && ["bulkCreate", "bulkUpload"].includes(fault.route);
    expect(local.calls()).toMatchObject({ recordsWritten: 50, queries: 0, bulkJobs: emptyJobLeft ? 2 : 1 });
  },
);

test.each(STAGES)("after a crash at %s, the next attempt writes each row once", async (route) => {
  const { local, org, item } = await openOrg();
  const hold = local.hold({ route, afterCommit: true });
  const [notes, stop] = [newNotes(), new AbortController()];
  const first = writeByBulk(org.with({ signal: stop.signal }), jobOf(item, keyedInserts(50), { notes }));
  await hold.reached;
  const atCrash = newNotes(new Map(notes.stored));
  stop.abort();
  hold.release();
  await first.catch(() => {});

  const results = await writeByBulk(org, jobOf(item, keyedInserts(50), { notes: atCrash, resumed: true }));
  expect(tally(results)).toEqual({ created: 50 });
  expect(local.calls()).toMatchObject({ recordsWritten: 50, bulkJobs: STAGES.indexOf(route) < 2 ? 2 : 1 });
});

test("a failed job keeps the rows it wrote, and the rest go by REST", async () => {
  const { local, org, item } = await openOrg();
  local.addFault({ kind: "failedJob", afterRows: 30 });
  expect(tally(await writeByBulk(org, jobOf(item, keyedInserts(50))))).toEqual({ created: 50 });
  expect(local.calls()).toMatchObject({ recordsWritten: 50, queries: 0 });
  expect(local.requests().at(-1)).toMatchObject({ method: "POST", records: 20 });
});

test("rows whose results have gone from the org are settled by their keys", async () => {
  const { local, org, item } = await openOrg();
  local.addFault({ kind: "reject", route: "bulkResults", status: 404, errorCode: "NOT_FOUND" });
  expect(tally(await writeByBulk(org, jobOf(item, keyedInserts(50))))).toEqual({ created: 50 });
  expect(local.calls().recordsWritten).toBe(50);
});

test("a maintenance page in place of the results is not taken for them", async () => {
  const { local, org, item } = await openOrg();
  local.addFault({ kind: "reject", route: "bulkResults", status: 200, body: "<h1>Back soon</h1>" });
  expect(tally(await writeByBulk(org, jobOf(item, upserts(50))))).toEqual({ created: 50 });
  expect(local.calls().recordsWritten).toBe(50);
});

test("rows go by REST when the org will not take a job", async () => {
  const { local, org, item } = await openOrg();
  local.addFault({ kind: "reject", route: "bulkCreate", errorCode: "INVALIDJOB" });
  expect(tally(await writeByBulk(org, jobOf(item, upserts(50))))).toEqual({ created: 50 });
  expect(local.calls()).toMatchObject({ bulkJobs: 0, total: 2 });
});

test("an upload over the size limit is divided, with each row in one part", async () => {
  const { item } = await openOrg();
  const writes = upserts(100);
  for (const write of writes.slice(0, 10)) write.values.Notes__c = "é".repeat(400);
  const parts = planParts(await JobState.read(jobOf(item, writes)), [...writes.keys()], 2000);
  expect(parts.flatMap((part) => part.rows)).toEqual([...writes.keys()]);
  for (const { upload } of parts) {
    expect(Buffer.byteLength([...upload.pieces()].join(""))).toBe(upload.bytes);
    expect(upload.bytes).toBeLessThanOrEqual(2000);
  }
});

test("inserts are not doubled when the last note before a crash was lost", async () => {
  const { local, org, item } = await openOrg();
  const hold = local.hold({ route: "bulkUpload" });
  const notes = newNotes();
  const first = writeByBulk(org, jobOf(item, keyedInserts(50), { notes }));
  await hold.reached;
  const stale = newNotes(new Map(notes.stored));
  hold.release();
  const results = await first;
  expect(await writeByBulk(org, jobOf(item, keyedInserts(50), { notes: stale, resumed: true }))).toEqual(
    results,
  );
  expect(local.calls()).toMatchObject({ recordsWritten: 50, bulkJobs: 1 });
});
