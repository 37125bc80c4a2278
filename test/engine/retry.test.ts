import { expect, test } from "vitest";
import { countsOf, csv, project } from "../support/project.js";

const accounts = (staff = "Staff", settings = "key: Ext__c") => `
steps:
  accounts:
    source: accounts.csv
    object: Account
    api: rest
    ${settings}
    fields:
      Ext__c: Id
      Name: Name
      NumberOfEmployees: ${staff}
`;
const MENDED = 'SUBSTITUTE(Staff, "~", "")';
const names = (org) => org.records("Account").map(({ Name }) => Name);

test("a retry sends only the failed rows, through the current mapping, whatever the file holds by then", async () => {
  const { org, run, retry, write, outcomes } = await project({
    "integration.yaml": accounts(),
    "accounts.csv": "Id,Name,Staff\nK1,Good,1\nK2,Vague,~5",
  });
  const first = await run();
  write({ "integration.yaml": accounts(MENDED), "accounts.csv": "gone" });
  org.resetCalls();
  const second = await retry(first);
  expect(await outcomes(second, "accounts")).toMatchObject([{ number: 2, line: 3, outcome: "created" }]);
  expect([org.calls().recordsWritten, org.records("Account")[1].NumberOfEmployees]).toEqual([1, 5]);
});

test("Monday's retry does not overwrite Tuesday's values", async () => {
  const { org, run, retry, write, outcomes } = await project({
    "integration.yaml": accounts(),
    "accounts.csv": "Id,Name,Staff\nK1,Monday,~5\nK2,Monday,~6",
  });
  const monday = await run();
  write({ "accounts.csv": "Id,Name,Staff\nk1,Tuesday,7" });
  const tuesday = await run();
  write({ "integration.yaml": accounts(MENDED) });
  const rows = await outcomes(await retry(monday), "accounts");
  expect(rows).toMatchObject([
    { outcome: "skipped", note: expect.stringContaining(tuesday.id) },
    { outcome: "created" },
  ]);
  expect(names(org)).toEqual(["Tuesday", "Monday"]);
});

test.each([
  [0, 1],
  [1, 0],
])("when both days failed, Tuesday wins in whichever order they are retried", async (...order) => {
  const { org, run, retry, write } = await project({
    "integration.yaml": accounts(),
    "accounts.csv": "Id,Name,Staff\nK1,Monday,~5",
  });
  const runs = [await run()];
  write({ "accounts.csv": "Id,Name,Staff\nK1,Tuesday,~7" });
  runs.push(await run());
  write({ "integration.yaml": accounts(MENDED) });
  for (const day of order) await retry(runs[day]);
  expect(names(org)).toEqual(["Tuesday"]);
});

test("a failed row does not overwrite a later row of its own run", async () => {
  const { org, run, retry, write } = await project({
    "integration.yaml": accounts(),
    "accounts.csv": "Id,Name,Staff\nK1,Early,~5\nK1,Late,6\nK2,Early,1\nK2,Late,~2",
  });
  const first = await run();
  write({ "integration.yaml": accounts(MENDED) });
  expect(countsOf(await retry(first))).toEqual({ accounts: { skipped: 1, updated: 1 } });
  expect(names(org)).toEqual(["Late", "Late"]);
});

test("retrying one run twice does not insert a keyless row twice", async () => {
  const { org, run, retry, write } = await project({
    "integration.yaml": accounts("Staff", "operation: insert"),
    "accounts.csv": "Id,Name,Staff\n,Once,~5",
  });
  const first = await run();
  write({ "integration.yaml": accounts("Stuff", "operation: insert") });
  expect((await retry(first)).error.message).toMatch(/no column Stuff/);
  write({ "integration.yaml": accounts(MENDED, "operation: insert") });
  expect(countsOf(await retry(first))).toEqual({ accounts: { created: 1 } });
  expect(countsOf(await retry(first))).toEqual({});
  expect(names(org)).toEqual(["Once"]);
});

test("a run is not retried against another org", async () => {
  const [one, other] = [
    await project({ "integration.yaml": accounts(), "accounts.csv": "Id,Name,Staff\nK1,A,~5" }),
    await project({}),
  ];
  const first = await one.run();
  Object.assign(one.env, other.org.env);
  await expect(one.retry(first)).rejects.toMatchObject({ code: "WRONG_ORG" });
});

async function interrupted(settings) {
  const made = await project({
    "integration.yaml": accounts("Staff", `${settings}\n    batchSize: 100\n    concurrency: 1`),
    "accounts.csv": csv("Id,Name,Staff", 500, (n) => `K${n},Old,1`),
  });
  const stop = new AbortController();
  const held = made.org.hold({ route: "write", skip: 1, afterCommit: true });
  const running = made.run({ signal: stop.signal });
  await held.reached;
  await expect(made.run()).rejects.toMatchObject({ code: "ALREADY_RUNNING" });
  stop.abort();
  held.release();
  return { ...made, stopped: await running };
}

test.each(["key: Ext__c", "operation: insert"])(
  "an interrupted run goes on with its own mapping and rows (%s)",
  async (settings) => {
    const { org, retry, write, stopped } = await interrupted(settings);
    expect([stopped.status, org.records("Account").length]).toEqual(["interrupted", 200]);
    write({ "integration.yaml": "broken: [", "accounts.csv": "gone" });
    const resumed = await retry(stopped);
    expect([resumed.id, countsOf(resumed)]).toEqual([stopped.id, { accounts: { created: 500 } }]);
    expect([org.calls().recordsWritten, resumed.apiCalls]).toEqual([500, org.calls().total]);
  },
);

test("an interrupted run that a newer run has overtaken sends only what that run did not", async () => {
  const { org, run, retry, write, stopped } = await interrupted("key: Ext__c");
  write({ "accounts.csv": "Id,Name,Staff\nK499,New,1" });
  await run();
  expect(countsOf(await retry(stopped))).toEqual({ accounts: { created: 299, skipped: 1 } });
  expect(names(org).filter((name) => name === "New")).toHaveLength(1);
  expect(names(org)).toHaveLength(500);
});

test("a run that loses the org can be resumed once it is back", async () => {
  const { org, env, run, retry } = await project({
    "integration.yaml": accounts(),
    "accounts.csv": "Id,Name,Staff\nK1,A,1",
  });
  env.SF_RETRY_SECONDS = "0.3";
  org.addFault({ kind: "unavailable", route: "write", times: "always" });
  const stopped = await run();
  expect(stopped.status).toBe("interrupted");
  org.clearFaults();
  expect(countsOf(await retry(stopped))).toEqual({ accounts: { created: 1 } });
});

test("near the daily limit a run pauses, and then goes on", async () => {
  const { org, run, host } = await project({
    "integration.yaml": accounts(),
    "accounts.csv": csv("Id,Name,Staff", 400, (n) => `K${n},A,1`),
  });
  org.setDailyApiLimit(1000, 998);
  const running = run();
  await expect
    .poll(async () => (await host().ledger.listRuns())[0]?.status, { timeout: 20_000 })
    .toBe("paused");
  org.setDailyApiLimit(100_000, 0);
  expect(countsOf(await running)).toEqual({ accounts: { created: 400 } });
});

test("cancelling gives each remaining row an outcome that a retry can send", async () => {
  const { org, run, retry, host } = await project({
    "integration.yaml": accounts("Staff", "key: Ext__c\n    batchSize: 100\n    concurrency: 1"),
    "accounts.csv": csv("Id,Name,Staff", 900, (n) => `K${n},A,1`),
  });
  const held = org.hold({ route: "write", afterCommit: true });
  const running = run();
  await held.reached;
  // With no allowance left the run cannot get further, however late it sees the request.
  org.setDailyApiLimit(10, 10);
  const { ledger } = host();
  await ledger.requestCancel((await ledger.listRuns())[0].id);
  held.release();
  const cancelled = await running;
  expect(cancelled).toMatchObject({ status: "cancelled", steps: [{ created: 100, failed: 800 }] });
  org.setDailyApiLimit(100_000, 0);
  expect(countsOf(await retry(cancelled))).toEqual({ accounts: { created: 800 } });
});
