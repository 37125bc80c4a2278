import { expect, test, vi } from "vitest";
import { writeByRest } from "../../src/salesforce/collections.js";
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

test("requests are full, run side by side, and share their notes", async () => {
  const { local, org, item } = await openOrg({ SF_CONCURRENCY: "3" });
  const holds = times(3, () => local.hold({ route: "write" }));
  const notes = newNotes();
  const writing = writeByRest(org, jobOf(item, upserts(1001), { notes }));
  await Promise.all(holds.map((hold) => hold.reached));
  local.clearFaults();
  expect(tally(await writing)).toEqual({ created: 1001 });
  expect(local.calls()).toMatchObject({ total: 6, peakInFlight: 3 });
  expect(notes.stored.size).toBeLessThan(1 + 2 * 6);
});

test("no two requests share a parent, even from two jobs", async () => {
  const { local, org, line } = await openOrg();
  const parents = local.insert(
    "Account",
    times(30, (n) => ({ Name: `A${n}` })),
  );
  local.addFault({ kind: "contention" });
  const lines = (job) =>
    times(1000, (n) => {
      const parent = parents[n % 30];
      return { ...create({ Ext__c: `${job}-${n}`, Account__c: parent }, "Ext__c"), parent };
    });
  const results = await Promise.all([1, 2].map((job) => writeByRest(org, jobOf(line, lines(job)))));
  expect(tally(results.flat())).toEqual({ created: 2000 });
  expect(local.calls()).toMatchObject({ total: 10, collisions: 0 });
  expect(local.calls().peakInFlight).toBeGreaterThan(1);
});

test("when every row has the same fault, the request is not split to the end", async () => {
  const { local, org, item } = await openOrg();
  const writes = times(200, (n) => create({ Ext__c: `K${n}`, Day__c: "someday" }, "Ext__c"));
  expect(tally(await writeByRest(org, jobOf(item, writes)))).toEqual({ failed: 200 });
  expect(local.calls().total).toBe(14);
});

test("when every other row is bad, the good ones still load", async () => {
  const { org, item } = await openOrg();
  const writes = times(60, (n) =>
    create({ Ext__c: `K${n}`, Day__c: n % 2 ? "2031-03-14" : "someday" }, "Ext__c"),
  );
  const results = await writeByRest(org, jobOf(item, writes));
  expect(results.map((result) => result.status)).toEqual(times(60, (n) => (n % 2 ? "created" : "failed")));
});

test("a user who may not upsert on a key inserts by it", async () => {
  const { local, org, item } = await openOrg();
  const message = "Upsert requires view all data on a non-unique custom index";
  local.addFault({ kind: "rowError", statusCode: "INSUFFICIENT_ACCESS", message, times: 1 });
  expect(tally(await writeByRest(org, jobOf(item, upserts(2))))).toEqual({ created: 2 });
  expect(local.requests().map(({ method }) => method)).toEqual(["PATCH", "POST"]);
});

const losses = [
  { kind: "lostAnswer", at: "headers" },
  { kind: "lostAnswer", at: "body" },
  { kind: "stall", at: "headers" },
  { kind: "stall", at: "body" },
  { kind: "unavailable", afterCommit: true },
] as const;

test.each(losses)("after %j, creates with a key exist once and those without are unknown", async (fault) => {
  const { local, org, item } = await openOrg(fault.kind === "stall" ? { SF_TIMEOUT_SECONDS: "0.4" } : {});
  local.addFault({ ...fault, route: "write", times: 3 });
  const results = await writeByRest(
    org,
    jobOf(item, [...upserts(2), ...keyedInserts(2), create({ Name: "no key" })]),
  );
  expect(results.map((result) => result.status)).toEqual([
    "created",
    "created",
    "created",
    "created",
    "unknown",
  ]);
  expect(local.records("Item__c")).toHaveLength(5);
});

test("a keyed insert that did not arrive is looked for twice, then sent again", async () => {
  const { local, org, item } = await openOrg();
  local.addFault({ kind: "unavailable", route: "write" });
  expect(tally(await writeByRest(org, jobOf(item, keyedInserts(2))))).toEqual({ created: 2 });
  expect(local.calls()).toMatchObject({ writes: 2, queries: 2, recordsWritten: 2 });
});

test("a keyed insert that commits after the first look is not sent again", async () => {
  const { local, org, item } = await openOrg({ SF_TIMEOUT_SECONDS: "0.4", SF_SETTLE_SECONDS: "0.2" });
  const [insert, look] = [local.hold({ route: "write" }), local.hold({ route: "query", afterCommit: true })];
  const writing = writeByRest(org, jobOf(item, keyedInserts(2)));
  await look.reached;
  insert.release();
  look.release();
  expect(tally(await writing)).toEqual({ created: 2 });
  expect(local.calls().writes).toBe(1);
});

test("a repeated upsert that trips over its own create-only field is still a create", async () => {
  const { local, org, line } = await openOrg();
  const [Account__c] = local.insert("Account", [{ Name: "Fennel" }]);
  local.addFault({ kind: "lostAnswer", route: "write" });
  const results = await writeByRest(org, jobOf(line, [create({ Ext__c: "L1", Account__c }, "Ext__c")]));
  expect(results).toEqual([{ status: "created", id: local.records("Line__c")[0].Id }]);
});

test("an outage leaves only the keyless request that met it unknown", async () => {
  const { local, org, item } = await openOrg({ SF_CONCURRENCY: "1", SF_RETRY_SECONDS: "2" });
  local.addFault({ kind: "unavailable", times: 4 });
  expect(tally(await writeByRest(org, jobOf(item, keylessInserts(600))))).toEqual({
    unknown: 200,
    created: 400,
  });
});

test("after a crash, only the keyless request in flight is unknown", async () => {
  const { local, org, item } = await openOrg({ SF_CONCURRENCY: "1" });
  const hold = local.hold({ route: "write", skip: 1, afterCommit: true });
  const [notes, stop] = [newNotes(), new AbortController()];
  const first = writeByRest(org.with({ signal: stop.signal }), jobOf(item, keylessInserts(500), { notes }));
  await hold.reached;
  const atCrash = newNotes(new Map(notes.stored));
  stop.abort();
  hold.release();
  await expect(first).rejects.toThrow();

  const results = await writeByRest(org, jobOf(item, keylessInserts(500), { notes: atCrash, resumed: true }));
  expect(results.map((result) => result.status)).toEqual(
    times(500, (n) => (n >= 200 && n < 400 ? "unknown" : "created")),
  );
  expect(local.records("Item__c")).toHaveLength(500);
});

test("a crash while paused for allowance leaves no keyless row unknown", async () => {
  const { local, org, item } = await openOrg();
  local.setDailyApiLimit(100, 100);
  const [notes, stop, onPause] = [newNotes(), new AbortController(), vi.fn()];
  const first = writeByRest(
    org.with({ signal: stop.signal, onPause }),
    jobOf(item, keylessInserts(2), { notes }),
  );
  await vi.waitUntil(() => onPause.mock.calls.length > 0);
  const atCrash = newNotes(new Map(notes.stored));
  stop.abort();
  await expect(first).rejects.toThrow();
  local.setDailyApiLimit(100, 0);
  const results = await writeByRest(org, jobOf(item, keylessInserts(2), { notes: atCrash, resumed: true }));
  expect(tally(results)).toEqual({ created: 2 });
});

test("an aborted job lets its requests finish, and its next attempt does not send them again", async () => {
  const { local, org, item } = await openOrg({ SF_CONCURRENCY: "1" });
  const hold = local.hold({ route: "write", skip: 1 });
  const [notes, stop] = [newNotes(), new AbortController()];
  const first = writeByRest(org.with({ signal: stop.signal }), jobOf(item, upserts(700), { notes }));
  await hold.reached;
  stop.abort(new Error("shutting down"));
  hold.release();
  await expect(first).rejects.toThrow("shutting down");
  expect(local.calls().recordsWritten).toBe(400);
  expect(tally(await writeByRest(org, jobOf(item, upserts(700), { notes, resumed: true })))).toEqual({
    created: 700,
  });
  expect(local.calls()).toMatchObject({ writes: 4, recordsWritten: 700 });
});

test.each([upserts, keyedInserts])(
  "writes that never get through stop the run and fail no row",
  async (writes) => {
    const { local, org, item } = await openOrg({ SF_RETRY_SECONDS: "0.1" });
    local.addFault({ kind: "unavailable", route: "write", times: "always" });
    await expect(writeByRest(org, jobOf(item, writes(2)))).rejects.toMatchObject({ code: "ORG_UNAVAILABLE" });
  },
);

test("a refusal that is not Salesforce's stops the run and fails no row", async () => {
  const { local, org, item } = await openOrg();
  local.addFault({ kind: "reject", status: 407, body: "<h1>Proxy Authentication Required</h1>" });
  await expect(writeByRest(org, jobOf(item, upserts(2)))).rejects.toMatchObject({ code: "HTTP_407" });
});
