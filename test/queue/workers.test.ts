import { mkdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createLog } from "../../src/engine/log.js";
import { connectBroker } from "../../src/queue/broker.js";
import { withOwnFiles } from "../../src/queue/enqueue.js";
import { startWorker } from "../../src/queue/worker.js";
import { freePort } from "../../scripts/private-redis.js";
import { countsOf, csv } from "../support/project.js";
import { accountRows, accounts, FAMILY, service, until } from "./service.js";

test("batches spread over worker processes, children after parents, with logs that say where", async () => {
  const s = await service(
    {
      "integration.yaml": FAMILY,
      "accounts.csv": accountRows(600),
      "contacts.csv": csv("Code,Name,Account", 1200, (n) => `C${n},Quill,A${n % 600}`),
    },
    { org: { latencyMs: 30 }, env: { LOADSTONE_JOBS_PER_WORKER: "1" } },
  );
  const workers = await Promise.all([s.spawn(), s.spawn()]);
  const run = await s.run();

  expect(countsOf(run)).toEqual({ accounts: { created: 600 }, contacts: { created: 1200 } });
  expect(run.apiCalls).toBe(s.org.calls().total);
  const written = s.org
    .requests()
    .flatMap(({ routes, objects }) => (routes.includes("write") ? objects[0] : []));
  expect(written.lastIndexOf("Account")).toBeLessThan(written.indexOf("Contact"));
  for (const worker of workers)
    expect(
      worker
        .log()
        .split("\n")
        .find((line) => line.includes("batch sent")),
    ).toMatch(new RegExp(`(?=.*run=.?${run.id})(?=.*step=.?(accounts|contacts))(?=.*batch=.?\\d)`));

  s.org.resetCalls();
  expect(countsOf(await s.run())).toEqual({ accounts: { unchanged: 600 }, contacts: { unchanged: 1200 } });
  expect(s.org.calls().writes).toBe(0);
});

test("queued imports of one integration apply in the order sent, over several workers", async () => {
  const s = await service({ "integration.yaml": accounts() });
  await Promise.all([s.worker(), s.worker(), s.worker()]);
  const { queue, events } = await s.client();
  const job = (n) => ({
    name: "import",
    data: { integration: "erp", sources: { accounts: { rows: [{ Code: "A", Name: `Version ${n}` }] } } },
  });
  const jobs = await queue.addBulk(Array.from({ length: 20 }, (_, n) => job(n)));
  for (let n = 20; n < 30; n++) jobs.push(await queue.add("import", job(n).data));
  events.setMaxListeners(0);
  queue.setMaxListeners(0);
  const summaries = await Promise.all(jobs.map((sent) => sent.waitUntilFinished(events)));

  const runs = await Promise.all(summaries.map(({ runId }) => s.broker.ledger.getRun(runId)));
  for (let n = 1; n < runs.length; n++) {
    if (runs[n].load === undefined || runs[n].load !== runs[n - 1].load)
      expect(runs[n].startedAt).toBeGreaterThanOrEqual(runs[n - 1].finishedAt);
    expect(runs[n].sequence).toBeGreaterThan(runs[n - 1].sequence);
  }
  expect(s.names()).toEqual(["Version 29"]);
});

test("a run that is held up does not hold up another integration", async () => {
  const s = await service({
    "integration.yaml": accounts(),
    "other.yaml": accounts().replace("erp", "other"),
  });
  await s.worker();
  const hold = s.org.hold({ route: "write" });
  const slow = await s.push([{ Code: "A", Name: "Slow" }]);
  await hold.reached;
  const { send } = await s.client();
  await send({ integration: "other", sources: { accounts: { rows: [{ Code: "B", Name: "Quick" }] } } });
  expect(s.names()).toEqual(["Quick"]);
  hold.release();
  expect((await s.finished(slow)).status).toBe("succeeded");
});

test("workers need the integration file, but not its sources", async () => {
  const s = await service({
    "integration.yaml": accounts("source: accounts.csv"),
    "accounts.csv": accountRows(5),
  });
  mkdirSync(s.path(".elsewhere"));
  writeFileSync(s.path(".elsewhere/integration.yaml"), accounts("source: accounts.csv"));
  await s.worker(s.path(".elsewhere"));
  expect((await s.run()).error?.message).toMatch(/There is no file accounts.csv/);
  expect(countsOf(await s.run({ inputs: withOwnFiles(await s.integration(), {}) }))).toEqual({
    accounts: { created: 5 },
  });
});

test("a large run has only a window of jobs on the queue, and they hold no rows", async () => {
  const s = await service({
    "integration.yaml": accounts("source: accounts.csv, batchSize: 5, api: rest"),
    "accounts.csv": accountRows(750),
  });
  const { batches } = s.broker;
  await batches.pause();
  await s.worker();
  const run = await s.enqueue();
  const open = () => batches.getJobCountByTypes("waiting", "active", "delayed");
  await until(async () => (await open()) === 8);
  expect(JSON.stringify((await batches.getJobs()).map((job) => job.data))).not.toContain("Firm");

  await batches.resume();
  let most = 0;
  await until(async () => {
    most = Math.max(most, await open());
    return (await s.broker.ledger.getRun(run.id)).finishedAt;
  });
  // 8 to map and 32 to send, and a few that have stored their results and are just ending.
  expect(most).toBeLessThanOrEqual(40 + s.broker.settings.jobsPerWorker);
  expect(await batches.getCompletedCount()).toBeGreaterThan(170);
  expect(countsOf(await s.finished(run))).toEqual({ accounts: { created: 750 } });
});

test("a Redis that cannot be used is reported at once, without its password", async () => {
  const s = await service({});
  await s.broker.redis.config("SET", "requirepass", "right");
  for (const [url, expected] of [
    [`redis://:hunter2@127.0.0.1:${s.redis.port}`, /WRONGPASS/],
    [`redis://127.0.0.1:${s.redis.port}`, /NOAUTH/],
    [`redis://:hunter2@127.0.0.1:${await freePort()}`, /ECONNREFUSED/],
    ["hunter2", /must look like/],
  ] as const) {
    const error = await connectBroker({ REDIS_URL: url }, createLog({}, "silent")).catch((thrown) => thrown);
    expect(error.message).toMatch(expected);
    expect(error.message).not.toContain("hunter2");
  }
});

test("a Redis that goes away while a worker is starting is reported likewise", async () => {
  const s = await service({ "integration.yaml": accounts() });
  await s.redis.crash();
  await expect(startWorker(s.broker, s.folder)).rejects.toMatchObject({ code: "REDIS_UNREACHABLE" });
});
