import { expect, test, vi } from "vitest";
import { runInProcess } from "../../src/engine/in-process.js";
import { loadIntegration } from "../../src/integration/integration.js";
import { RUN_ID, start } from "../cli/cli.js";
import { countsOf, project } from "../support/project.js";

const accounts = (settings, key = "AccountNumber") =>
  `steps:\n  accounts: { source: accounts.csv, object: Account, key: ${key}, ${settings} fields: { ${key}: No, Name: Name } }`;
const names = (org) => org.records("Account").map(({ Name }) => Name);
const until = (check) => vi.waitUntil(check, { timeout: 40_000, interval: 10 });

async function interruptedWithQueuedJob() {
  const p = await project({
    "integration.yaml": accounts("api: bulk,"),
    "accounts.csv": "No,Name\n1,Wrong\n2,Bolt",
  });
  p.org.addFault({ kind: "queuedJob" });
  const stop = new AbortController();
  const running = p.run({ signal: stop.signal });
  await until(() =>
    p.org.requests().some(({ method, path }) => method === "GET" && /jobs\/ingest/.test(path)),
  );
  stop.abort();
  return { ...p, stopped: await running };
}

test("an interrupted run names its Bulk job, and the next run ends that job before it writes", async () => {
  const { org, run, retry, write, stopped } = await interruptedWithQueuedJob();
  expect(stopped.underWay).toMatchObject({ bulkJobs: [expect.stringMatching(/^750/)] });
  write({ "accounts.csv": "No,Name\n1,Corrected\n2,Bolt" });
  expect(countsOf(await run())).toEqual({ accounts: { created: 2 } });
  org.clearFaults();
  expect(countsOf(await retry(stopped))).toEqual({ accounts: { skipped: 2 } });
  expect(names(org).sort()).toEqual(["Bolt", "Corrected"]);
});

async function killedDuringInsert(more = {}) {
  const p = await project({
    "integration.yaml": accounts(""),
    "accounts.csv": "No,Name\n1,From erp",
    ...more,
  });
  const held = p.org.hold({ route: "write" });
  const running = start(p, ["run", "integration.yaml"]);
  await held.reached;
  const [id] = await running.says(RUN_ID);
  running.child.kill("SIGKILL");
  await running.ended;
  delete p.env.SF_SETTLE_SECONDS;
  p.org.resetCalls();
  /** Lets the dead process's insert commit once another has looked for its record in vain, twice. */
  const commitLate = async () => {
    await until(() => p.org.requests().flatMap(({ statements = [] }) => statements).length >= 2);
    held.release();
  };
  return { ...p, id, commitLate };
}

test.each([
  ["run", { unchanged: 1 }],
  ["retry", { created: 1 }],
])(
  "an insert that commits long after its process was killed is not doubled by %s",
  async (command, counts) => {
    const p = await killedDuringInsert();
    const [ended] = await Promise.all([command === "run" ? p.run() : p.retry({ id: p.id }), p.commitLate()]);
    expect([countsOf(ended), names(p.org)]).toEqual([{ accounts: counts }, ["From erp"]]);
  },
);

const runShop = async (p) => runInProcess(p.host(), await loadIntegration(p.path("shop.yaml"), p.env));
const shop = (settings, key?) => ({
  "shop.yaml": accounts(settings, key).replace("accounts.csv", "shop.csv"),
  "shop.csv": "No,Name\n1,From shop",
});

test("another integration waits out a killed run's insert, and that run does not then send what it had prepared", async () => {
  const p = await killedDuringInsert(shop(""));
  const [ended] = await Promise.all([runShop(p), p.commitLate()]);
  expect(countsOf(ended)).toEqual({ accounts: { updated: 1 } });
  await p.retry({ id: p.id });
  expect((await p.host().ledger.getRun(p.id))!.steps[0].created).toBe(1);
  expect(names(p.org)).toEqual(["From shop"]);
});

test("two integrations that create one plain key at once make one record", async () => {
  const p = await project({
    "integration.yaml": accounts(""),
    "accounts.csv": "No,Name\n1,From erp",
    ...shop(""),
  });
  const held = p.org.hold({ route: "write" });
  const first = p.run();
  await held.reached;
  const second = runShop(p);
  const waiting = await until(async () =>
    (await p.host().ledger.listRuns()).find(({ status }) => status === "paused"),
  );
  expect(waiting.pauseReason).toMatch(/Waiting for run .* which is creating Account records/);
  held.release();
  expect((await Promise.all([first, second])).map(countsOf)).toEqual([
    { accounts: { created: 1 } },
    { accounts: { updated: 1 } },
  ]);
  expect(names(p.org)).toEqual(["From shop"]);
});

test("an insert that loses a race for its external Id does not overwrite the winner", async () => {
  const p = await project({
    "integration.yaml": accounts("operation: insert,", "Ext__c"),
    "accounts.csv": "No,Name\n1,Loser",
  });
  const held = p.org.hold({ route: "write" });
  const running = p.run();
  await held.reached;
  p.org.insert("Account", [{ Ext__c: "1", Name: "Winner" }]);
  held.release();
  expect((await p.outcomes(await running, "accounts"))[0].error.code).toBe("ALREADY_EXISTS");
  expect(names(p.org)).toEqual(["Winner"]);
});
