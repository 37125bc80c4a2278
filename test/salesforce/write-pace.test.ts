import { expect, onTestFinished, test, vi } from "vitest";
import { connectOrg } from "../../src/salesforce/org.js";
import { openOrg, QUICK, times } from "./harness.js";
import { insertOne } from "./insert-one.js";

test("writes go four at a time until one is quick, again while they are slow, and all at once when that eases", async () => {
  const { local } = await openOrg();
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const notices: string[] = [];
  const org = connectOrg({ ...local.env, ...QUICK }).with({ onNotice: (text) => notices.push(text) });

  /** Sends 12 writes, and keeps the first ones in the org for `ms` once `expected` have arrived. */
  async function peakOf(expected: number, ms: number): Promise<number> {
    local.resetCalls();
    const holds = times(expected, () => local.hold({ route: "write" }));
    const writing = Promise.all(times(12, () => insertOne(org)));
    await Promise.all(holds.map((hold) => hold.reached));
    const { inFlight } = local.calls();
    await vi.advanceTimersByTimeAsync(ms);
    for (const hold of holds) hold.release();
    await writing;
    return inFlight;
  }

  expect(await peakOf(4, 100)).toBe(4);
  expect(await peakOf(10, 100)).toBe(10);
  expect(notices).toEqual([]);

  await peakOf(10, 6000);
  expect(notices).toEqual([expect.stringMatching(/Writes to Item__c took over 5 seconds.*from 10 to 4/)]);
  await peakOf(4, 100);
  expect(local.calls().peakInFlight).toBe(4);

  await vi.advanceTimersByTimeAsync(15_000);
  expect(await peakOf(10, 100)).toBe(10);
  expect(notices.slice(1)).toEqual([expect.stringContaining("back at 10")]);
});

test("an object's request size goes down and up, and each change is told once", async () => {
  const { org } = await openOrg();
  const notices: string[] = [];
  const { requestSize } = org.with({ onNotice: (text) => notices.push(text) });
  await requestSize.lower("Account", 25, "a trigger ran out of CPU time");
  await requestSize.lower("account", 50, "an older request failed too");
  expect([await org.requestSize.of("ACCOUNT"), await org.requestSize.of("Contact")]).toEqual([25, 200]);
  await requestSize.raise("Account", 999);
  await requestSize.raise("Contact", 50);
  expect([await org.requestSize.of("Account"), await org.requestSize.of("Contact")]).toEqual([200, 200]);
  expect(notices).toEqual([
    "The request size for Account was lowered to 25: a trigger ran out of CPU time.",
    expect.stringContaining("Account was raised to 200"),
  ]);
});
