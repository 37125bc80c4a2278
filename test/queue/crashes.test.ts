import { expect, test } from "vitest";
import { cancelRun, enqueueRetry } from "../../src/queue/enqueue.js";
import { countsOf } from "../support/project.js";
import { accountRows, service, until } from "./service.js";

// The key is a plain field, so a batch that was sent twice would show as twice the records.
const INSERTS = `name: erp
steps:
  accounts: { source: accounts.csv, object: Account, key: AccountNumber, batchSize: 10, fields: { AccountNumber: Code, Name: Name } }
`;

/** Five batches, sent one at a time. The third has been committed, and its answer is held back. */
async function midRun(start, { env = {}, ...options }: any = {}) {
  const s = await service(
    { "integration.yaml": INSERTS, "accounts.csv": accountRows(50) },
    { env: { LOADSTONE_JOBS_PER_WORKER: "1", LOADSTONE_LOCK_SECONDS: "1", ...env }, ...options },
  );
  const worker = await start(s);
  const hold = s.org.hold({ route: "write", skip: 2, afterCommit: true });
  const run = await s.enqueue();
  await hold.reached;
  async function expectWhole() {
    expect(countsOf(await s.finished(run))).toEqual({ accounts: { created: 50 } });
    expect(s.org.calls()).toMatchObject({ writes: 5, recordsWritten: 50 });
    expect((await s.outcomes(await s.finished(run), "accounts")).map(({ id }) => id).sort()).toEqual(
      s.names("Account", "Id"),
    );
  }
  return { s, worker, hold, run, expectWhole };
}

test("after SIGKILL another worker goes on, with the mapping that the run began with, and sends nothing twice", async () => {
  const { s, worker, expectWhole } = await midRun((s) => s.spawn());
  await worker.stop("SIGKILL");
  s.write({ "integration.yaml": INSERTS.replace("Name: Name", "Name: UPPER(Name)"), "accounts.csv": "gone" });
  await s.worker();
  await expectWhole();
  expect(s.names().filter((name) => !name.startsWith("Firm"))).toEqual([]);
});

test("a Redis restart that outlasts the locks loses nothing, and the worker keeps the jobs that it takes again", async () => {
  const { s, hold, run, expectWhole } = await midRun((s) => s.worker(), { persistent: true });
  const { runs, redis } = s.broker;
  const next = s.org.hold({ route: "write" });
  await s.redis.crash();
  await s.redis.start();
  await redis.del(...(await redis.keys("bull:*:lock")));
  hold.release();
  await next.reached;
  await until(async () => (await runs.getJob(run.id)).attemptsStarted >= 2);
  let [renewals, left] = [0, Infinity];
  await until(async () => {
    const before = left;
    left = await redis.pttl(`bull:loadstone-runs:${run.id}:lock`);
    return left > before && ++renewals > 5;
  });
  next.release();
  await expectWhole();
  expect((await runs.getJob(run.id)).stalledCounter).toBe(1);
});

test("a full Redis stops the run with a remedy, and a retry doubles nothing", async () => {
  const env = { LOADSTONE_LOCK_SECONDS: "10" };
  const { s, worker, hold, run } = await midRun((s) => s.worker(), { env });
  const { redis, runs } = s.broker;
  await redis.config("SET", "maxmemory", 1);
  hold.release();
  await until(async () => (await runs.getJobState(run.id)) === "failed");
  await worker.close();
  await redis.config("SET", "maxmemory", 0);
  await s.worker();

  const stopped = await s.finished(run);
  expect(stopped.error).toMatchObject({
    code: "REDIS_UNAVAILABLE",
    message: expect.stringMatching(/maxmemory/),
  });
  expect(await s.outcomes(stopped, "accounts")).toHaveLength(50);
  expect((await s.finished(await enqueueRetry(s.broker, stopped))).status).toBe("succeeded");
  expect([s.names().length, new Set(s.names()).size]).toEqual([50, 50]);
});

test("SIGTERM finishes the batch in hand and hands the run back, without waiting for a lock to lapse", async () => {
  const env = { LOADSTONE_LOCK_SECONDS: "600", LOADSTONE_GRACE_SECONDS: "30" };
  const { s, worker, hold, run, expectWhole } = await midRun((s) => s.spawn(), { env });
  const exit = worker.stop("SIGTERM");
  await until(async () => (await s.broker.runs.getJobState(run.id)) === "waiting");
  hold.release();
  expect(await exit).toBe(0);
  expect(await s.broker.batches.getActiveCount()).toBe(0);
  expect(s.names()).toHaveLength(30);
  await s.worker();
  await expectWhole();
});

test("a batch that outlasts the grace period is handed back", async () => {
  const env = { LOADSTONE_LOCK_SECONDS: "600", LOADSTONE_GRACE_SECONDS: "0.1", SF_RETRY_SECONDS: "600" };
  const s = await service({ "integration.yaml": INSERTS, "accounts.csv": accountRows(10) }, { env });
  const worker = await s.worker();
  s.org.addFault({ kind: "unavailable", route: "write", times: "always" });
  const run = await s.enqueue();
  await until(() => s.org.calls().faults.unavailable);
  await worker.close();
  expect(await s.broker.batches.getJobCounts("active", "waiting")).toMatchObject({ active: 0, waiting: 1 });
  s.org.clearFaults();
  await s.worker();
  expect(countsOf(await s.finished(run))).toEqual({ accounts: { created: 10 } });
});

test("SIGTERM ends a worker even while Redis is away", async () => {
  const { s, worker } = await midRun((s) => s.spawn(), { env: { LOADSTONE_GRACE_SECONDS: "0.1" } });
  await s.redis.crash();
  expect(await worker.stop("SIGTERM")).toBe(0);
});

test("cancelling finishes the batch in hand, and a retry sends exactly the rest", async () => {
  const { s, hold, run } = await midRun((s) => s.worker(), { env: { LOADSTONE_LOCK_SECONDS: "30" } });
  await cancelRun(s.broker, run);
  await until(async () => (await s.broker.batches.getWaitingCount()) === 0);
  hold.release();
  const cancelled = await s.finished(run);
  expect(cancelled).toMatchObject({ status: "cancelled", steps: [{ created: 30, failed: 20 }] });
  expect(countsOf(await s.finished(await enqueueRetry(s.broker, cancelled)))).toEqual({
    accounts: { created: 20 },
  });
  expect(new Set(s.names()).size).toBe(50);
  expect(s.org.calls().recordsWritten).toBe(50);
});

test("a run whose job was removed is closed, and its rows can be retried", async () => {
  const s = await service({ "integration.yaml": INSERTS });
  const run = await s.push([{ Code: "A", Name: "Kept" }]);
  await s.broker.runs.remove(run.id);
  await s.worker();
  const [closed] = await s.finishedRuns(1);
  expect(closed).toMatchObject({ status: "failed", error: { code: "JOB_FAILED" }, steps: [{ failed: 1 }] });
  await s.finished(await enqueueRetry(s.broker, closed));
  expect(s.names()).toEqual(["Kept"]);
});

test("a batch that keeps failing stops the run, with each row accounted for", async () => {
  const s = await service(
    { "integration.yaml": INSERTS, "accounts.csv": accountRows(10) },
    { env: { SF_RETRY_SECONDS: "0" } },
  );
  await s.worker();
  s.org.addFault({ kind: "unavailable", route: "write", times: "always" });
  const run = await s.enqueue();
  await until(
    async () => (await s.broker.batches.promoteJobs(), (await s.broker.ledger.getRun(run.id)).finishedAt),
  );
  expect(await s.finished(run)).toMatchObject({
    status: "failed",
    error: { code: "ORG_UNAVAILABLE" },
    steps: [{ failed: 10 }],
  });
});

test("a plugin that hangs or crashes fails its rows, and the queue goes on", async () => {
  const s = await service({
    "integration.yaml": `pluginTimeout: 1\n${INSERTS.replace("Name: Name", `Name: 'PLUGIN("Moody")'`)}`,
    "plugins/Moody.mjs": `export default class {
      async preExecute([{ name }]) { if (name === "wait") await new Promise(() => {}); }
      execute({ name }) { while (name === "loop"); if (name === "exit") process.exit(3); return name; }
    }`,
  });
  await s.worker();
  const codes = [];
  for (const Name of ["loop", "wait", "exit", "fine"]) {
    const [outcome] = await s.outcomes(await s.finished(await s.push([{ Code: Name, Name }])), "accounts");
    codes.push(outcome.error?.code ?? outcome.outcome);
  }
  expect(codes).toEqual(["PLUGIN_TIMEOUT", "PLUGIN_TIMEOUT", "PLUGIN_CRASHED", "created"]);
});
