import { expect, test } from "vitest";
import { cancelInProcess } from "../../src/engine/in-process.js";
import { countsOf } from "../support/project.js";
import { MISSING, shop, sources, yaml } from "./orders.js";

const ORDERS = { A: [1, 2], B: [3, 999], C: [4] };
const SAVED = { A: [1, 2], C: [4] };
const COUNTS = { orders: { created: 2, failed: 1 }, lines: { created: 3, failed: 2 } };

const FAULTS: any[] = [
  { kind: "lostAnswer", route: "graph" },
  { kind: "unavailable", route: "graph" },
  { kind: "unavailable", route: "graph", afterCommit: true },
  { kind: "rowLock", object: "Order", times: 2 },
  { kind: "reject", route: "graph" },
  { kind: "reject", route: "graph", status: 500 },
  { kind: "heavyTrigger", bears: 3 },
];

test.each(FAULTS)("%j doubles nothing and loses nothing, on keys that are not unique", async (fault) => {
  const { run, org, orders, outcomes } = await shop(ORDERS, yaml(), { uniqueKeys: false });
  org.addFault(fault);
  const done = await run();
  expect(countsOf(done)).toEqual(COUNTS);
  expect(orders()).toEqual(SAVED);
  const ids = (await outcomes(done, "lines")).flatMap(({ id }) => id ?? []);
  expect(ids.sort()).toEqual(org.records("OrderItem").map(({ Id }) => Id));
});

test("a lost answer to changes and deletes is read back", async () => {
  const { run, write, org, orders } = await shop({ A: [1, 2], B: [3, 4] }, yaml({ lines: MISSING }));
  await run();
  write(sources({ A: [5], B: [3, null, 6] }));
  org.resetCalls();
  org.addFault({ kind: "lostAnswer", route: "graph" });
  expect(countsOf(await run())).toMatchObject({
    lines: { updated: 1, unchanged: 1, created: 1 },
    "lines.missing": { deleted: 2 },
  });
  expect(orders()).toEqual({ A: [5], B: [3, 6] });
  expect(org.calls().writes).toBe(1);
});

test("a document with no key is not sent again after a lost answer", async () => {
  const { run, org, orders } = await shop({ A: [1] }, yaml().replaceAll("key: No__c", "operation: insert"));
  org.addFault({ kind: "lostAnswer", route: "graph" });
  expect(countsOf(await run())).toEqual({ orders: { unknown: 1 }, lines: { unknown: 1 } });
  expect(orders()).toEqual({ A: [1] });
});

test("a document that always gets HTTP 500 fails alone", async () => {
  const { run, org, orders, codes } = await shop({ A: [1], B: [2], C: [3] });
  org.addFault({ kind: "internalError", where: { No__c: "B-1" } });
  expect(await codes(await run(), "orders")).toEqual(["created", "SALESFORCE_INTERNAL_ERROR", "created"]);
  expect(orders()).toEqual({ A: [1], C: [3] });
});

/** The org saves the first request, and then gives no answer to anything until the run has given up. */
async function interrupted() {
  const made = await shop(ORDERS, yaml(), { uniqueKeys: false });
  const { org, env } = made;
  env.SF_RETRY_SECONDS = "0.05";
  org.addFault({ kind: "lostAnswer", route: "graph" });
  const hold = org.hold({ route: "graph", afterCommit: true });
  const running = made.run();
  await hold.reached;
  org.addFault({ kind: "unavailable", times: "always" });
  hold.release();
  const stopped = await running;
  expect(stopped).toMatchObject({ status: "interrupted", underWay: { requests: 1 } });
  org.clearFaults();
  env.SF_RETRY_SECONDS = "5";
  return { ...made, stopped };
}

test("an interrupted run goes on without sending what has arrived", async () => {
  const { retry, stopped, orders } = await interrupted();
  expect(countsOf(await retry(stopped))).toEqual(COUNTS);
  expect(orders()).toEqual(SAVED);
});

test("a later run settles what a cancelled one left open, and its rows get their true outcomes", async () => {
  const { run, retry, host, stopped, orders, codes } = await interrupted();
  await cancelInProcess(host(), stopped.id);
  expect((await retry(stopped)).status).toBe("cancelled");
  expect(countsOf(await run()).orders).toEqual({ unchanged: 2, failed: 1 });
  expect(orders()).toEqual(SAVED);
  expect(await codes(stopped, "lines")).toEqual([
    "created",
    "created",
    "RUN_CANCELLED",
    "RUN_CANCELLED",
    "created",
  ]);
});
