import { expect, onTestFinished, test } from "vitest";
import { startLocalOrg } from "../../src/local-org/index.js";
import { cancelRun, enqueueRetry, enqueueUndo } from "../../src/queue/enqueue.js";
import { countsOf, USUAL_ORG } from "../support/project.js";
import { FAMILY, service, until } from "./service.js";

const ACCOUNTS = `name: erp
steps:
  accounts: { object: Account, key: Ext__c, fields: { Ext__c: Code, Name: Name, AnnualRevenue: Revenue } }
  gone: { object: Account, operation: delete, key: Ext__c, fields: { Ext__c: Code } }
`;
const { Account } = USUAL_ORG.objects;
const validationRules = [
  { when: "AnnualRevenue < 0", message: "It cannot be negative", field: "AnnualRevenue" },
];
const STRICT = { setup: { objects: { ...USUAL_ORG.objects, Account: { ...Account, validationRules } } } };

/** Queues the pushes while no worker is up, and gives their finished runs. */
async function backlog(s, pushes) {
  const queued = [];
  for (const push of pushes)
    queued.push(typeof push === "function" ? await push() : await s.push(push.rows ?? push, push.step));
  const worker = await s.worker();
  const runs = await Promise.all(queued.map(s.finished));
  await until(async () => (await s.broker.runs.getJobCountByTypes("waiting", "active", "delayed")) === 0);
  await worker.close();
  return runs as any[];
}
const loadSizes = (runs) => Object.values<any[]>(groupBy(runs)).map(({ length }) => length);
function groupBy(runs) {
  const groups = {};
  for (const run of runs) (groups[run.load ?? run.id] ??= []).push(run);
  return groups;
}

test("a backlog of jobs takes few calls, and each job gets its own result", async () => {
  const s = await service({ "integration.yaml": ACCOUNTS });
  const { queue } = await s.client();
  const rowsOf = (n) => [n % 20, 20 + (n % 20)].map((key) => ({ Code: `A${key}`, Name: `Push ${n}` }));
  const data = (n) => ({ integration: "erp", sources: { accounts: { rows: rowsOf(n) } } });
  const jobs = await queue.addBulk(Array.from({ length: 100 }, (_, n) => ({ name: "push", data: data(n) })));
  await s.worker();
  await until(async () => (await queue.getCompletedCount()) === 100);

  const results = await Promise.all(jobs.map(async ({ id }) => (await queue.getJob(id)).returnvalue));
  expect(results.map(({ steps: [{ created, updated }] }) => [created, updated])).toEqual(
    jobs.map((_, n) => (n < 20 ? [2, 0] : [0, 2])),
  );
  expect(new Set(results.map(({ runId }) => runId)).size).toBe(100);
  expect(s.org.calls().recordsWritten, "no push is merged into a later one").toBe(200);
  expect(s.org.calls().total).toBeLessThanOrEqual(20);
  expect(results.reduce((sum, { apiCalls }) => sum + apiCalls, 0)).toBe(s.org.calls().total);
  expect(await s.broker.redis.keys("loadstone:work/*")).toEqual([]);
  expect(await s.broker.redis.keys("loadstone:runs/*")).toHaveLength(100);
});

test("a row that the org refuses fails although a later push would mend it, and each push is retried and undone alone", async () => {
  const s = await service({ "integration.yaml": ACCOUNTS }, { org: STRICT });
  const runs = await backlog(s, [
    [{ Code: "A", Name: "First", Revenue: 1 }],
    [
      { Code: "B", Name: "Other" },
      { Code: "A", Name: "Refused", Revenue: -1 },
    ],
    [{ Code: "A", Revenue: 3 }],
    [{ Code: "B", Name: "Renamed" }],
  ]);
  expect(loadSizes(runs)).toEqual([4]);
  expect(runs.map(({ status }) => status)).toEqual(["succeeded", "partial", "succeeded", "succeeded"]);
  expect((await s.outcomes(runs[1], "accounts"))[1]).toMatchObject({ number: 2, line: 2, outcome: "failed" });
  expect((await s.outcomes(runs[2], "accounts"))[0].change).toMatchObject({
    before: { AnnualRevenue: "1" },
    after: { AnnualRevenue: "3" },
  });
  expect(s.names()).toEqual(["First", "Renamed"]);

  await backlog(s, [() => enqueueRetry(s.broker, runs[1]), () => enqueueUndo(s.broker, runs[3])]);
  expect(s.org.records("Account")).toMatchObject([{ Name: "Refused", AnnualRevenue: 3 }, { Name: "Other" }]);
});

test("a child does not find the parent that a later push brings, nor blame one that an earlier push lost", async () => {
  const s = await service({ "integration.yaml": FAMILY });
  const contact = (Account) => ({
    step: "contacts",
    rows: [{ Code: `C${Account}`, Name: "Quill", Account }],
  });
  const runs = await backlog(s, [
    [{ Code: "A", Name: "Early" }],
    [{ Code: "X", Name: "" }],
    contact("A"),
    contact("X"),
    contact("B"),
    [{ Code: "B", Name: "Late" }],
  ]);
  expect(loadSizes(runs)).toEqual([5, 1]);
  const children = await Promise.all(
    runs.slice(2, 5).map(async (run) => (await s.outcomes(run, "contacts"))[0]),
  );
  expect(children.map(({ outcome, error }) => error?.code ?? outcome)).toEqual([
    "created",
    "LOOKUP_NOT_FOUND",
    "LOOKUP_NOT_FOUND",
  ]);
});

test("a load is cut at a delete, a dry run, a guard, a misspelt name, a cancellation and a changed file", async () => {
  const guarded = `guard: { created: 2 }\n${ACCOUNTS}`;
  const s = await service({ "integration.yaml": guarded });
  let count = 0;
  const rows = (length = 1) => Array.from({ length }, () => ({ Code: `A${count++}`, Name: "Firm" }));
  const pair = () => [rows(), rows()];
  const runs = await backlog(s, [
    ...pair(),
    { step: "gone", rows: [{ Code: "A0" }] },
    ...pair(),
    () => s.enqueue({ trigger: "http", inputs: { accounts: { rows: rows() } }, only: [], dryRun: true }),
    ...pair(),
    rows(3),
    ...pair(),
    [{ Code: "Z", Nmae: "Firm" }],
    ...pair(),
    async () => {
      const run = await s.push(rows());
      await cancelRun(s.broker, run);
      return run;
    },
    rows(),
    () => {
      s.write({ "integration.yaml": guarded.replace("Name: Name", "Name: UPPER(Name)") });
      return s.push(rows());
    },
    rows(),
  ]);
  expect(runs.filter(({ status }) => status !== "succeeded").map(({ status }) => status)).toEqual([
    "held",
    "failed",
    "cancelled",
  ]);
  for (const at of [2, 5, 8, 11, 14]) expect(runs[at].load, `push ${at}`).toBeUndefined();
  for (const at of [0, 3, 6, 9, 12, 16]) expect(loadSizes(runs.slice(at, at + 2)), `push ${at}`).toEqual([2]);
  expect(runs[15].load).not.toBe(runs[16].load);
  expect(s.names()).toEqual([...Array(2).fill("FIRM"), ...Array(10).fill("Firm")]);
});

test("a lone push costs two calls once the describes are known", async () => {
  const s = await service({ "integration.yaml": ACCOUNTS });
  await s.worker();
  await s.finished(await s.push([{ Code: "A", Name: "First" }]));
  s.org.resetCalls();
  const run = await s.finished(await s.push([{ Code: "A", Name: "Second" }]));
  expect(countsOf(run)).toEqual({ accounts: { updated: 1 } });
  expect([run.apiCalls, s.org.calls().total]).toEqual([2, 2]);
});

test("after SIGKILL in the middle of a load, each push has its one result and nothing is created twice", async () => {
  const plainKey = ACCOUNTS.replaceAll("Ext__c", "AccountNumber");
  const s = await service({ "integration.yaml": plainKey }, { env: { LOADSTONE_LOCK_SECONDS: "2" } });
  const queued = [];
  for (let n = 0; n < 9; n++) queued.push(await s.push([{ Code: `A${n % 3}`, Name: `Push ${n}` }]));
  const hold = s.org.hold({ route: "write", afterCommit: true });
  const worker = await s.spawn();
  await hold.reached;
  await worker.stop("SIGKILL");
  await s.broker.runs.remove(queued[4].id);
  await s.worker();
  const runs = await until(async () => {
    const all = await s.finishedRuns(9);
    return all.length === 9 && all;
  });
  expect(runs.map(countsOf)).toEqual(
    runs.map((_, n) => ({ accounts: n < 3 ? { created: 1 } : { updated: 1 } })),
  );
  expect(s.names()).toEqual(["Push 6", "Push 7", "Push 8"]);
});

test("kept describes do not outlast a change of the org's schema", async () => {
  const tier = (...values) => ({ Tier__c: { type: "picklist", values, restricted: true } });
  const setupWith = (fields) => ({
    objects: { Account: { fields: { Ext__c: Account.fields.Ext__c, ...fields } } },
  });
  const s = await service(
    { "integration.yaml": ACCOUNTS.replace("AnnualRevenue: Revenue", "Tier__c: Tier") },
    { org: { setup: setupWith(tier("Gold")) } },
  );
  let { org } = s;
  async function changeOrg(fields) {
    await org.close();
    org = await startLocalOrg({ setup: setupWith(fields), port: Number(new URL(s.org.url).port) });
  }
  onTestFinished(() => org.close());
  const push = async (Tier) => s.finished(await s.push([{ Code: "A", Name: "Firm", Tier }]));
  await s.worker();
  expect((await push("Gold")).status).toBe("succeeded");

  await changeOrg(tier("Gold", "Silver"));
  expect((await push("Silver")).status).toBe("succeeded");

  await changeOrg({ Tier__c: { type: "string" } });
  expect((await push("Bronze")).status).toBe("succeeded");

  // Only the org can tell that this value no longer fits, and it has to tell only once.
  await changeOrg({ Tier__c: { type: "boolean" } });
  expect((await push("yes")).status).toBe("partial");
  expect((await push("yes")).status).toBe("succeeded");

  await changeOrg({});
  expect(await push("yes")).toMatchObject({
    error: { message: expect.stringMatching(/integration.yaml:3.*Tier__c/s) },
    steps: [{ failed: 1 }],
  });
});
