import { expect, onTestFinished, test } from "vitest";
import { applyRetention } from "../../src/queue/retention.js";
import { startServer } from "../../src/server/server.js";
import { accounts, service, until } from "../queue/service.js";
import { startReceiver } from "../support/receiver.js";

/** A server, a webhook and a plain BullMQ client. Workers are the test's to start. */
async function served(env = {}, files = { "integration.yaml": accounts() }) {
  const hook = await startReceiver();
  onTestFinished(() => hook.close());
  const quick = { LOADSTONE_SCAN_SECONDS: "0.1", SF_RETRY_SECONDS: "0", LOADSTONE_WEBHOOK_URL: hook.url };
  const s = await service(files, { env: { ...quick, ...env } });
  const { url } = await s.start((broker, dir) => startServer(broker, { dir, port: 0 }));
  async function post(body, headers = {}) {
    const request = {
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(body),
    };
    const answer = await fetch(`${url}/integrations/erp/runs`, { method: "POST", ...request });
    return { status: answer.status, headers: answer.headers, json: (await answer.json()) as any };
  }
  const get = async (path) => (await fetch(url + path)).text();
  const { queue, send } = await s.client();
  const job = (rows, more = {}) => ({ integration: "erp", sources: { accounts: { rows } }, ...more });
  const alerts = () => hook.requests.map(({ body }) => JSON.parse(body));
  const shown = async ({ json }) => JSON.parse(await get(json.url));
  return { ...s, post, get, queue, send, job, alerts, shown };
}
const named = (Name) => [{ Code: "A", Name }];

test.for(["steps: [", ""])(
  "while the file is %j, pushes wait in order, and an alert and a metric name it",
  async (text) => {
    const s = await served();
    await s.worker();
    s.write({ "integration.yaml": text });
    const first = await s.post(named("one"));
    await s.queue.add("push", s.job(named("two")));
    const third = await s.post(named("three"));
    expect([first.status, third.status]).toEqual([202, 202]);

    await until(async () => (await s.get("/metrics")).includes('code="INTEGRATION_FILE_BROKEN"} 3'));
    expect(await s.get("/metrics")).toContain('loadstone_integration_file_broken{file="integration.yaml"} 1');
    expect(await s.shown(third)).toMatchObject({
      status: "queued",
      pauseReason: expect.stringContaining("integration.yaml cannot be used"),
    });
    await until(async () => (await s.queue.getJob(first.json.runId)).attemptsStarted > 2);
    expect(s.alerts()).toMatchObject([{ status: "waiting", integration: "erp", file: "integration.yaml" }]);
    expect(s.org.calls().total).toBe(0);

    s.write({ "integration.yaml": accounts().replace("Name: Name", "Name: UPPER(Name)") });
    const runs = await s.finishedRuns(3);
    const changes = await Promise.all(runs.map(async (run) => (await s.outcomes(run, "accounts"))[0].change));
    expect(changes.map(({ after }) => after.Name)).toEqual(["ONE", "TWO", "THREE"]);
    expect(s.names()).toEqual(["THREE"]);
    expect(await s.get("/metrics")).not.toContain("BROKEN");
  },
);

test("a file that has never been whole keeps jobs waiting, and tells an HTTP sender to come back", async () => {
  const s = await served({}, { "integration.yaml": "name: erp\nsteps: [" });
  await s.worker();
  const refused = await s.post(named("HTTP"));
  expect([refused.status, refused.json.error.code]).toEqual([503, "INTEGRATION_FILE_BROKEN"]);
  const result = s.send(s.job(named("Job")));
  await until(() => s.alerts().length > 0);
  s.write({ "integration.yaml": accounts() });
  expect(await result).toMatchObject({ status: "succeeded" });
});

test.for([
  { when: "before a read", fault: {}, size: 1 },
  { when: "at a write", fault: { route: "write" }, size: 1 },
  { when: "at a large push's write", fault: { route: "write" }, size: 501 },
])("while the org is away $when, pushes wait with one alert, and then go on", async ({ fault, size }) => {
  const s = await served();
  const rows = Array.from({ length: size }, (_, n) => ({ Code: `B${n}`, Name: "Bulk" }));
  const answers = [await s.post(rows), await s.post(named("one")), await s.post(named("two"))];
  s.org.addFault({ kind: "unavailable", times: "always", ...fault });
  await s.worker();
  await until(
    async () => (
      await s.broker.batches.promoteJobs(),
      (await s.shown(answers[2])).pauseReason?.includes("Salesforce")
    ),
  );
  await until(async () => (await s.queue.getActiveCount()) === 0);

  s.org.clearFaults();
  expect((await s.finishedRuns(3)).map(({ status }) => status)).toEqual(Array(3).fill("succeeded"));
  expect(s.names()).toEqual([...Array(size).fill("Bulk"), "two"]);
  await until(() => s.alerts().length > 1);
  expect(s.alerts()).toMatchObject([
    { status: "waiting", error: { code: "ORG_UNAVAILABLE" } },
    { status: "resolved", causes: [{ code: "ORG_UNAVAILABLE" }] },
  ]);
});

test("a push that asks for a dry run writes nothing, however it is sent", async () => {
  const s = await served();
  await s.worker();
  const rows = named("Dry");
  for (const body of [{ rows }, { sources: { accounts: { rows } } }, rows[0]])
    expect(await s.finished({ id: (await s.post({ dryRun: true, ...body })).json.runId })).toMatchObject({
      dryRun: true,
      steps: [{ created: 1 }],
    });
  expect(await s.send(s.job(rows, { dryRun: true }))).toMatchObject({
    dryRun: true,
    steps: [{ created: 1 }],
  });
  for (const asked of [{ dryRun: "true" }, { dry_run: true }])
    expect((await s.post({ ...asked, rows })).json.error.code).toBe("BAD_PAYLOAD");
  expect(s.org.calls().writes).toBe(0);

  await s.finished({ id: (await s.post({ dryRun: false, rows })).json.runId });
  expect(s.names()).toEqual(["Dry"]);

  const document = await s.post({ DRY_RUN: false, ...named("Real")[0] });
  expect(await s.finished({ id: document.json.runId })).toMatchObject({ dryRun: false, status: "succeeded" });
});

test("past the backlog's limit HTTP refuses new pushes, but still answers a repeat", async () => {
  const s = await served({ LOADSTONE_MAX_BACKLOG: "2" });
  const key = { "idempotency-key": "first" };
  const first = await s.post(named("one"), key);
  await s.post(named("two"));
  const refused = await s.post(named("three"), { "idempotency-key": "third" });
  expect([refused.status, refused.json.error.code, refused.headers.get("retry-after")]).toEqual([
    429,
    "BACKLOG_FULL",
    "30",
  ]);
  expect((await s.post(named("one"), key)).json.runId).toBe(first.json.runId);

  await s.worker();
  await until(async () => (await s.queue.getCompletedCount()) === 2);
  expect((await s.post(named("three"), { "idempotency-key": "third" })).status).toBe(202);
});

test("a push's result stays for its hours, however many follow it", async () => {
  const s = await served({ LOADSTONE_KEEP_RUNS: "1", LOADSTONE_KEEP_PUSH_HOURS: "1" });
  for (const name of ["one", "two", "three"]) await s.post(named(name));
  await s.worker();
  await until(async () => (await s.queue.getCompletedCount()) === 3);
  expect(await s.broker.ledger.listRunIds()).toHaveLength(3);
  await applyRetention(await s.connect({ LOADSTONE_KEEP_PUSH_HOURS: "1e-12" }), "erp");
  expect(await s.broker.ledger.listRunIds()).toHaveLength(1);
});
