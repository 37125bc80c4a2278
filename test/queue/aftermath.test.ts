import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { applyRetention } from "../../src/queue/retention.js";
import { startReceiver } from "../support/receiver.js";
import { accounts, service, until } from "./service.js";

async function receiver(responder?) {
  const started = await startReceiver(responder);
  onTestFinished(() => started.close());
  return started;
}
const idle = ({ broker }) =>
  until(async () => (await broker.runs.getJobCountByTypes("waiting", "active", "delayed")) === 0);

test("the webhook hears once of a failed or partial run, and of no other", async () => {
  const hook = await receiver((_, index) =>
    index === 0 ? { status: 503, headers: { "retry-after": "0" } } : {},
  );
  const s = await service(
    { "integration.yaml": accounts("source: absent.csv") },
    { env: { LOADSTONE_WEBHOOK_URL: hook.url, LOADSTONE_PUBLIC_URL: "https://loadstone.example/" } },
  );
  await s.worker();
  await s.push([{ Code: "A", Name: "Fine" }]);
  const partial = await s.push([{ Code: "Confidential", Name: "" }]);
  const failed = await s.enqueue();
  await s.finishedRuns(3);
  await idle(s);
  // Bull Board's Retry button.
  await (await s.broker.runs.getJob(failed.id)).retry();
  await idle(s);

  expect(hook.requests.map(({ headers }) => headers["idempotency-key"])).toEqual([
    partial.id,
    partial.id,
    failed.id,
  ]);
  const [, first, second] = hook.requests.map(({ body }) => JSON.parse(body));
  expect(first).toMatchObject({
    status: "partial",
    url: `https://loadstone.example/runs/${partial.id}`,
    steps: [{ failed: 1 }],
  });
  expect(first.text).toContain("has 1 failed row");
  expect(JSON.stringify(first)).not.toContain("Confidential");
  expect(second).toMatchObject({
    status: "failed",
    error: { message: expect.stringContaining("absent.csv") },
  });
});

test("retention keeps the newest runs, and those with failed rows until they are too old", async () => {
  const s = await service({ "integration.yaml": accounts() }, { env: { LOADSTONE_KEEP_RUNS: "2" } });
  const ids = async () => (await s.broker.ledger.listRunIds()).map(({ id }) => id).reverse();
  const sent = [];
  for (const Name of ["a", "b", "c", "d", "", "e", "f", "g"])
    sent.push((await s.enqueue({ inputs: { accounts: { rows: [{ Code: Name || "X", Name }] } } })).id);
  const hold = s.org.hold({ route: "write", skip: 1 });
  await s.worker();
  await hold.reached;
  expect(await ids(), "waiting runs push none out").toEqual(sent);
  hold.release();
  await idle(s);
  expect(await ids()).toEqual(sent.slice(4));

  await applyRetention(await s.connect({ LOADSTONE_KEEP_DAYS: "1e-12" }), "erp");
  expect(await ids()).toEqual([]);
  expect([
    ...(await s.broker.redis.keys("loadstone:runs/*")),
    ...(await s.broker.redis.keys("loadstone:work/*")),
  ]).toEqual([]);
});

test("no secret reaches Redis or the logs", async () => {
  const [token, hookPath] = ["erp-token-0f3a9c1d", "hook-5be1c07d2a9f44e1"];
  const remote = await receiver(({ headers, path }) => ({
    status: 400,
    body: `No: ${path} ${headers.authorization}`,
  }));
  const s = await service(
    {
      "integration.yaml": `${accounts("source: accounts.csv")}
  push:
    source: { soql: SELECT Name FROM Account }
    target: { url: "\${ERP_API}", headers: { Authorization: "Bearer \${ERP_TOKEN}" } }
    fields: { name: Name }`,
      "accounts.csv": "Code,Name\nA,Fennel",
    },
    { env: { ERP_API: remote.url, ERP_TOKEN: token, LOADSTONE_WEBHOOK_URL: `${remote.url}/${hookPath}` } },
  );
  const { clientId, clientSecret, refreshToken } = s.org.credentials;
  // MONITOR shows all that was ever sent, including what a finished run has removed.
  const monitor = await s.broker.redis.monitor();
  onTestFinished(() => monitor.disconnect());
  let traffic = "";
  monitor.on("monitor", (_, words) => (traffic += words.join(" ")));
  const worker = await s.spawn({ SF_CLIENT_ID: clientId, SF_REFRESH_TOKEN: refreshToken });
  expect((await s.run()).status).toBe("partial");
  await until(() => worker.log().includes("the webhook failed"));

  for (const key of await s.broker.redis.keys("loadstone:runs/*"))
    for (const value of await s.broker.redis.hvalsBuffer(key))
      traffic += value[0] === 0x1f ? gunzipSync(value) : value;
  expect(traffic).toContain("${ERP_TOKEN}");
  expect(remote.requests[0].headers.authorization).toContain(token);
  for (const secret of [token, hookPath, clientSecret, refreshToken])
    expect(traffic + worker.log()).not.toContain(secret);
});
