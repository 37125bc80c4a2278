import { expect, test } from "vitest";
import { cancelRun } from "../../src/queue/enqueue.js";
import { orgGate } from "../../src/queue/org-gate.js";
import { redisTokenStore } from "../../src/queue/token-store.js";
import { countsOf, csv } from "../support/project.js";
import { accountRows, accounts, FAMILY, service, until } from "./service.js";

test("one limit on requests holds across all workers", async () => {
  const s = await service(
    {
      "integration.yaml": accounts("source: accounts.csv, batchSize: 10, api: rest"),
      "accounts.csv": accountRows(200),
    },
    { env: { SF_CONCURRENCY: "2" }, org: { latencyMs: 40 } },
  );
  await Promise.all([s.worker(), s.worker(), s.worker()]);
  expect(countsOf(await s.run())).toEqual({ accounts: { created: 200 } });
  expect(s.org.calls().peakInFlight).toBe(2);
});

test("a dead worker's place at the org, and its turn to log in, lapse", async () => {
  const s = await service({});
  const dying = await s.connect();
  await orgGate(dying.redis, 1, 200).enter();
  await new Promise((held) => redisTokenStore(dying.redis, 200).exclusively(() => new Promise(held)));
  await dying.close();
  (await orgGate(s.broker.redis, 1, 200).enter())();
  expect(await redisTokenStore(s.broker.redis, 200).exclusively(async () => "in")).toBe("in");
});

test("requests on different workers do not lock each other's parents", async () => {
  const s = await service(
    {
      "integration.yaml": FAMILY,
      "accounts.csv": accountRows(100),
      // One parent has several batches of children. The others' are strewn through the file.
      "contacts.csv": csv("Code,Name,Account", 1200, (n) => `C${n},Quill,A${n % 4 === 0 ? 0 : n % 100}`),
    },
    { org: { latencyMs: 30 } },
  );
  await Promise.all([s.worker(), s.worker(), s.worker()]);
  s.org.addFault({ kind: "contention" });
  expect(countsOf(await s.run()).contacts).toEqual({ created: 1200 });
  expect(s.org.calls().peakInFlight).toBeGreaterThan(2);
  expect(s.org.calls().collisions).toBe(0);
});

async function pausedRun() {
  const s = await service(
    {
      "integration.yaml": accounts("source: accounts.csv, batchSize: 10, api: rest"),
      "accounts.csv": accountRows(200),
    },
    { env: { SF_API_RESERVE: "1000" } },
  );
  s.org.setDailyApiLimit(1010, 0);
  await Promise.all([s.worker(), s.worker()]);
  const { id } = await s.enqueue();
  const run = await until(async () =>
    (await s.broker.ledger.listRuns()).find((run) => run.id === id && run.status === "paused"),
  );
  return { s, run };
}

test("near the daily limit a run pauses, and resumes when there is allowance", async () => {
  const { s, run } = await pausedRun();
  expect(run.pauseReason).toMatch(/SF_API_RESERVE/);
  expect(s.names().length).toBeLessThan(200);
  s.org.setDailyApiLimit(5000, 0);
  expect(countsOf(await s.finished(run))).toEqual({ accounts: { created: 200 } });
});

test("a paused run can be cancelled", async () => {
  const { s, run } = await pausedRun();
  await cancelRun(s.broker, run);
  const { status, steps } = await s.finished(run);
  expect(status).toBe("cancelled");
  expect(steps[0]).toMatchObject({ created: s.names().length, failed: 200 - s.names().length });
});
