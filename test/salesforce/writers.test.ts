import { describe, expect, test } from "vitest";
import { writeByBulk } from "../../src/salesforce/bulk/index.js";
import { writeByRest } from "../../src/salesforce/collections.js";
import { create, jobOf, keyedInserts, keylessInserts, openOrg, tally, times, upserts } from "./harness.js";

describe.each([
  { api: "REST", write: writeByRest, jobs: 0 },
  { api: "Bulk", write: writeByBulk, jobs: 1 },
])("over $api", ({ write, jobs }) => {
  test("creates, updates and deletes, with each result in its write's place", async () => {
    const { local, org, item } = await openOrg();
    const [kept, dropped] = local.insert("Item__c", [{ Ext__c: "kept" }, { Ext__c: "dropped" }]);
    const results = await write(
      org,
      jobOf(item, [
        { action: "delete", id: dropped, values: {} },
        create({ Ext__c: "new" }, "Ext__c"),
        { action: "update", id: kept, values: { Code__c: "changed" } },
        create({ Code__c: "plain" }, "Code__c"),
      ]),
    );
    const records = local.records("Item__c");
    expect(results).toEqual([
      { status: "deleted", id: dropped },
      { status: "created", id: records.find((record) => record.Ext__c === "new")!.Id },
      { status: "updated", id: kept },
      { status: "created", id: records.find((record) => record.Code__c === "plain")!.Id },
    ]);
    expect(records.map((record) => record.Code__c).sort()).toEqual(["changed", null, "plain"]);
    expect(local.calls().bulkJobs).toBe(4 * jobs);
  });

  test("every kind of value arrives as it is", async () => {
    const cases = [
      ["Code__c", "#N/A", "#N/A"],
      ["Code__c", 'a,"b";c|\\ Müller 😀', 'a,"b";c|\\ Müller 😀'],
      ["Code__c", null, null],
      ["Notes__c", "one\ntwo", "one\ntwo"],
      ["Notes__c", "three\r\nfour", "three\r\nfour"],
      ["Amount__c", "9999999999999999.99", "9999999999999999.99"],
      ["Amount__c", "-0.05", -0.05],
      ["Active__c", false, false],
      ["Active__c", null, false],
      ["Day__c", "2031-03-14", "2031-03-14"],
      ["Day__c", null, null],
      ["Moment__c", "2031-03-14T10:00:00Z", "2031-03-14T10:00:00.000+0000"],
      ["Clock__c", "14:30:00.250Z", "14:30:00.250Z"],
      ["Account__c", null, null],
    ] as const;
    const { local, org, item } = await openOrg();
    const [Account__c] = local.insert("Account", [{ Name: "Fennel" }]);
    const before = { Code__c: "old", Active__c: true, Day__c: "2020-01-01", Account__c };
    const ids = local.insert(
      "Item__c",
      times(cases.length, () => before),
    );
    const writes = cases.map(([name, value], n) => ({
      action: "update",
      id: ids[n],
      values: { [name]: value },
    }));
    expect(tally(await write(org, jobOf(item, writes)))).toEqual({ updated: cases.length });
    expect(local.records("Item__c")).toMatchObject(
      cases.map(([name, , stored]) => ({ ...before, [name]: stored })),
    );
    expect(local.calls().bulkJobs).toBe(jobs);
  });

  test.each([
    ["text", ["Ext__c"], (n) => ({ Ext__c: `D'Arvo, "${n}"` })],
    ["a number", ["Number__c"], (n) => ({ Number__c: String(10_000_000 * n + 640) })],
    ["a number beyond a double", ["Number__c"], (n) => ({ Number__c: `90071992547409${900 + n}` })],
    [
      "a datetime and text",
      ["Moment__c", "Code__c"],
      (n) => ({ Moment__c: `20${10 + n}-03-14T10:00:00Z`, Code__c: "x" }),
    ],
  ])("each row gets its own Id when the key is %s", async (_, key, valuesOf) => {
    const { local, org, item } = await openOrg();
    const results = await write(
      org,
      jobOf(
        item,
        times(20, (n) => create({ ...valuesOf(n), Name: `N${n}` }, ...key)),
      ),
    );
    const ids = new Map(local.records("Item__c").map((record) => [record.Name, record.Id]));
    expect(results).toEqual(times(20, (n) => ({ status: "created", id: ids.get(`N${n}`) })));
    expect(local.calls()).toMatchObject({ recordsWritten: 20, queries: 0 });
  });

  test("a bad row fails alone, with Salesforce's code, the field and what to do", async () => {
    const { org, item } = await openOrg();
    const writes = ["a", "bad", "c"].map((code) => create({ Ext__c: code, Code__c: code }, "Ext__c"));
    const results = await write(org, jobOf(item, writes));
    expect(results.map((result) => result.status)).toEqual(["created", "failed", "created"]);
    expect(results[1]).toMatchObject({
      error: {
        code: "FIELD_CUSTOM_VALIDATION_EXCEPTION",
        field: "Code__c",
        value: "bad",
        message: "No: not this code. This is a validation rule in the org: change the row to meet it.",
      },
    });
  });

  test("a value that Salesforce cannot parse fails only its row", async () => {
    const { local, org, item } = await openOrg();
    const writes = upserts(200);
    writes[77].values.Day__c = "someday";
    const results = await write(org, jobOf(item, writes));
    expect(tally(results)).toEqual({ created: 199, failed: 1 });
    expect(results[77].status).toBe("failed");
    expect(local.calls().total).toBeLessThanOrEqual(17);
  });

  test("a field that has gone from the org fails only the rows that have it", async () => {
    const { local, org, item } = await openOrg();
    const stale = {
      ...item,
      fields: [...item.fields, { ...item.fields.at(-1)!, name: "Gone__c", type: "string" }],
    };
    const writes = upserts(100).map((each, n) =>
      n % 2 ? create({ ...each.values, Gone__c: "x" }, "Ext__c") : each,
    );
    const results = await write(org, jobOf(stale, writes));
    expect(results.map((result) => result.status)).toEqual(times(100, (n) => (n % 2 ? "failed" : "created")));
    expect(local.calls().total).toBeLessThanOrEqual(10);
  });

  test.each([
    { kind: "rowLock" },
    {
      kind: "rowError",
      statusCode: "CANNOT_EXECUTE_FLOW_TRIGGER",
      message: "Flow failed: UNABLE_TO_LOCK_ROW: busy",
    },
  ])("a locked row is sent again alone ($kind)", async (fault: any) => {
    const { local, org, item } = await openOrg();
    local.addFault({ ...fault, where: { Ext__c: "K1" }, times: 2 });
    expect(tally(await write(org, jobOf(item, upserts(3))))).toEqual({ created: 3 });
    const sizes = local
      .requests()
      .filter(({ routes }) => routes.includes("write"))
      .map(({ records }) => records);
    expect(sizes).toEqual(jobs ? [1, 1] : [3, 1, 1]);
  });

  test("a row that stays locked fails in the end", async () => {
    const { local, org, item } = await openOrg({ SF_RETRY_SECONDS: "0.05" });
    local.addFault({ kind: "rowLock", where: { Ext__c: "K1" }, times: "always" });
    const results = await write(org, jobOf(item, upserts(2)));
    expect(results).toMatchObject([{ status: "created" }, { error: { code: "UNABLE_TO_LOCK_ROW" } }]);
  });

  test("a create that finds its record is an update, unless an earlier attempt may have made it", async () => {
    const { local, org, item } = await openOrg();
    const [id] = local.insert("Item__c", [{ Ext__c: "K0" }]);
    expect(await write(org, jobOf(item, upserts(1)))).toEqual([{ status: "updated", id }]);
    expect(await write(org, jobOf(item, upserts(1), { resumed: true }))).toEqual([{ status: "created", id }]);
  });

  test("a resumed job inserts only the keys that are not there", async () => {
    const { local, org, item } = await openOrg();
    const [id] = local.insert("Item__c", [{ Code__c: "k1" }]);
    const results = await write(org, jobOf(item, keyedInserts(3), { resumed: true }));
    expect(results).toMatchObject([{ status: "created" }, { status: "created", id }, { status: "created" }]);
    expect(local.records("Item__c")).toHaveLength(3);
  });

  test("deleting a deleted record succeeds", async () => {
    const { local, org, item } = await openOrg();
    const [id] = local.insert("Item__c", [{}]);
    local.delete("Item__c", [id]);
    const results = await write(org, jobOf(item, [{ action: "delete", id, values: {} }]));
    expect(results).toEqual([{ status: "deleted", id }]);
  });

  test("inserts with no key are written, by REST", async () => {
    const { local, org, item } = await openOrg();
    expect(tally(await write(org, jobOf(item, keylessInserts(3))))).toEqual({ created: 3 });
    expect(local.calls()).toMatchObject({ total: 1, recordsWritten: 3 });
  });

  test("duplicate rules hold unless the job passes them, and assignment rules run only if asked for", async () => {
    const { local, org, item } = await openOrg();
    const twin = { Notes__c: "twin", Day__c: "2031-03-14" };
    local.insert("Item__c", [twin]);
    const writes = [create({ Ext__c: "K", ...twin }, "Ext__c")];
    expect(await write(org, jobOf(item, writes))).toMatchObject([{ error: { code: "DUPLICATES_DETECTED" } }]);
    expect(tally(await write(org, jobOf(item, writes, { allowDuplicates: true })))).toEqual({ created: 1 });
    expect(local.requests().at(-1)!.headers["sforce-auto-assign"]).toBe("FALSE");
    await write(org, jobOf(item, upserts(1), { assignmentRules: true }));
    expect(local.requests().at(-1)!.headers["sforce-auto-assign"]).toBe("TRUE");
  });

  test.each([1, 2, 3])("a run of faults (seed %i) loses no row and doubles none", async (seed) => {
    const { local, org, item } = await openOrg({ SF_RETRY_SECONDS: "3" }, { seed });
    local.addFault({ kind: "unavailable", probability: 0.08, afterCommit: true });
    local.addFault({ kind: "lostAnswer", probability: 0.08, at: "body" });
    local.addFault({ kind: "expiredToken", probability: 0.08 });
    local.addFault({ kind: "rowLock", probability: 0.01 });
    const results = await write(org, jobOf(item, [...upserts(900), ...keyedInserts(900)]));
    expect(tally(results)).toEqual({ created: 1800 });
    expect(results.map((result: any) => result.id).sort()).toEqual(
      local
        .records("Item__c")
        .map(({ Id }) => Id)
        .sort(),
    );
  });

  test("a throw from beforeWrite stops the job before it writes", async () => {
    const { local, org, item } = await openOrg();
    const fenced = org.with({ beforeWrite: () => Promise.reject(new Error("lease lost")) });
    await expect(write(fenced, jobOf(item, upserts(500)))).rejects.toThrow("lease lost");
    expect(local.calls().total).toBe(0);
  });
});
