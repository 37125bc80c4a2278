import { expect, test, vi } from "vitest";
import { writeByRest } from "../../src/salesforce/collections.js";
import { allowanceLeft, apiVersions, editionOf, whoAmI } from "../../src/salesforce/inspect.js";
import { connectOrg, localGate } from "../../src/salesforce/org.js";
import { jobOf, openOrg, queryAll, QUICK, tally, times, upserts } from "./harness.js";

const users = (org) => queryAll(org, "SELECT Id FROM User LIMIT 1");

test.each([
  { kind: "unavailable", times: 3 },
  { kind: "reject", status: 420, body: "<h1>No route</h1>" },
  { kind: "reject", status: 200, body: "<h1>Back soon</h1>" },
  { kind: "reject", status: 200, body: '{"records":[],"done":false}' },
  {
    kind: "reject",
    status: 403,
    errorCode: "REQUEST_LIMIT_EXCEEDED",
    message: "ConcurrentRequests Limit exceeded.",
  },
  { kind: "lostAnswer", at: "body" },
])("a read rides out %j", async (fault: any) => {
  const { local, org } = await openOrg({ SF_RETRY_SECONDS: "2" });
  local.addFault(fault);
  const onCall = vi.fn();
  expect(await users(org.with({ onCall }))).toHaveLength(1);
  expect(local.calls().total).toBe((fault.times ?? 1) + 1);
  expect(onCall).toHaveBeenCalledTimes(local.calls().total);
});

test.each(["headers", "body"] as const)(
  "a stall in the %s ends at the deadline, socket and all",
  async (at) => {
    const { local, org } = await openOrg({ SF_TIMEOUT_SECONDS: "0.4" });
    local.addFault({ kind: "stall", at });
    expect(await users(org)).toHaveLength(1);
    await vi.waitUntil(() => local.calls().inFlight === 0);
  },
);

test("a refusal is not retried, and says what to do", async () => {
  const { local, org } = await openOrg();
  await expect(queryAll(org, "SELECT Nope FROM User")).rejects.toMatchObject({
    code: "INVALID_FIELD",
    message: expect.stringMatching(/Nope[^]*Check the name/),
  });
  expect(local.calls().total).toBe(1);
});

test("an address that has never answered is given up long before an outage would be", async () => {
  const { local } = await openOrg();
  await local.close();
  await expect(users(connectOrg(local.env))).rejects.toMatchObject({
    code: "ORG_UNAVAILABLE",
    message: expect.stringContaining(local.url),
  });
});

test.each([
  ["the reserve as a count", "10", 90],
  ["the reserve as a share", "20%", 80],
  ["the limit itself", "0", 100],
])("at %s, writes pause outside the gate and later go on", async (_, SF_API_RESERVE, used) => {
  const { local, item } = await openOrg();
  const gate = localGate(1);
  const org = connectOrg({ ...local.env, ...QUICK, SF_API_RESERVE }, { gate });
  local.setDailyApiLimit(100, used - 1);
  const onPause = vi.fn();
  const writing = writeByRest(org.with({ onPause }), jobOf(item, upserts(600)));
  await vi.waitUntil(() => local.calls().total >= 3);
  expect(local.calls().writes).toBe(1);
  (await gate.enter())();

  local.setDailyApiLimit(1000);
  expect(tally(await writing)).toEqual({ created: 600 });
  expect(onPause.mock.calls).toEqual([[expect.stringContaining("daily API calls")], [undefined]]);
});

test("a pause ends when its signal is aborted", async () => {
  const { local, org } = await openOrg({ SF_PAUSE_SECONDS: "3600" });
  local.setDailyApiLimit(10, 10);
  const stop = new AbortController();
  const paused = org.with({ signal: stop.signal, onPause: () => stop.abort(new Error("cancelled")) });
  await expect(users(paused)).rejects.toThrow("cancelled");
});

test("doctor's questions are answered without a pause", async () => {
  const { local, org } = await openOrg({ SF_PAUSE_SECONDS: "3600" });
  local.setDailyApiLimit(100, 96);
  expect(await allowanceLeft(org)).toEqual({ used: 97, limit: 100, reserve: 5, left: 3 });
  expect(await editionOf(org)).toMatchObject({ isSandbox: true });
  local.setDailyApiLimit(100, 100);
  local.expireTokens();
  expect(await whoAmI(org)).toMatchObject({ username: local.credentials.username });
  expect(await apiVersions(org)).toContain(org.settings.apiVersion);
  expect(await allowanceLeft(org)).toBe("exhausted");
});

test("a view's gate and watchers add to those of the view it came from", async () => {
  const { local, org } = await openOrg({}, { latencyMs: 10 });
  const [outer, inner] = [vi.fn(), vi.fn()];
  const view = org.with({ onCall: outer, gate: localGate(2) }).with({ onCall: inner });
  await Promise.all(times(6, () => users(view)));
  expect([outer.mock.calls.length, inner.mock.calls.length]).toEqual([6, 6]);
  expect(local.calls().peakInFlight).toBeLessThanOrEqual(2);
});

test("describes share a call, in any case, with undefined for no such object", async () => {
  const { local, org } = await openOrg();
  const found = await org.describe(["account", "Nope__c", "ITEM__C", "not/a name"]);
  expect(found.map((object) => object?.name)).toEqual(["Account", undefined, "Item__c", undefined]);
  expect(local.calls().total).toBe(1);
  expect(await org.objectNames()).toContainEqual({ name: "Account", label: "Account" });
});
