import { expect, test } from "vitest";
import { orgGate } from "../../src/queue/org-gate.js";
import { connectOrg } from "../../src/salesforce/org.js";
import { times } from "../salesforce/harness.js";
import { insertOne } from "../salesforce/insert-one.js";
import { service, until } from "./service.js";

async function twoWorkers() {
  const s = await service({});
  const gates = [orgGate(s.broker.redis, 10, 30_000), orgGate((await s.connect()).redis, 10, 30_000)];
  return { local: s.org, gates, orgs: gates.map((gate) => connectOrg(s.org.env, { gate })) };
}

test("workers share four places for their first writes, and for all while one worker's write is slow", async () => {
  const { local, orgs } = await twoWorkers();
  const writeFromAll = () => Promise.all(orgs.flatMap((org) => times(8, () => insertOne(org, "Account"))));
  const holds = times(4, () => local.hold({ route: "write" }));
  const notices: string[] = [];
  const slow = insertOne(orgs[0].with({ onNotice: (text) => notices.push(text) }), "Contact");
  await holds[0].reached;
  const first = writeFromAll();
  await Promise.all(holds.map((hold) => hold.reached));
  await expect.poll(() => notices, { timeout: 15_000 }).toEqual([expect.stringContaining("from 10 to 4")]);
  expect(local.calls().peakInFlight).toBe(4);

  local.addFault({ kind: "latency", route: "write", ms: 50 });
  for (const hold of holds) hold.release();
  await Promise.all([slow, first]);
  await writeFromAll();
  expect(local.calls().peakInFlight).toBe(4);
});

test("a request size that one worker finds holds for another, and a cap lapses", async () => {
  const { orgs, gates } = await twoWorkers();
  await orgs[0].requestSize.lower("Account", 25, "a test");
  await orgs[1].requestSize.lower("Account", 100, "a test");
  expect(await orgs[1].requestSize.of("Account")).toBe(25);
  await orgs[1].requestSize.raise("Account", 50);
  expect(await orgs[0].requestSize.of("Account")).toBe(50);

  expect(await gates[0].caps.lower("brief", 3, 50)).toBeUndefined();
  await until(async () => (await gates[1].caps.read("brief")) === undefined);
});
