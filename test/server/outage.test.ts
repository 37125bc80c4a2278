import { expect, test, vi } from "vitest";
import { ACCOUNTS, BROWSER, CSV, useService } from "./service.js";

const service = useService(ACCOUNTS, { worker: false, env: { LOADSTONE_REDIS_WAIT_SECONDS: "0.3" } });
const push = () => service.post("/integrations/accounts/runs", "Key,Name\nA,Named", CSV);
const healthy = () => vi.waitUntil(async () => (await service.get("/healthz")).status === 200, 20_000);

test("a Redis that stops answering gives a 503, and the import is not queued afterwards", async () => {
  const { redis } = service.broker;
  const pid = Number(/process_id:(\d+)/.exec(await redis.info("server"))![1]);
  process.kill(pid, "SIGSTOP");
  try {
    expect(await push()).toMatchObject({ status: 503, headers: { "retry-after": "5" } });
    expect((await service.get("/healthz")).status).toBe(503);
  } finally {
    process.kill(pid, "SIGCONT");
  }
  await healthy();
  await vi.waitUntil(async () => (await service.runCount()) === 0, 10_000);
  expect(await service.broker.runs.getWaitingCount()).toBe(0);
});

test("a full Redis gives a 503", async () => {
  await service.broker.redis.config("SET", "maxmemory", "1");
  const answer = await push();
  await service.broker.redis.config("SET", "maxmemory", "0");
  expect([answer.status, answer.json.error.message]).toEqual([503, expect.stringContaining("OOM")]);
});

test("while Redis is away all that needs it gives a 503, and it works again once Redis is back", async () => {
  await service.redis.crash();
  expect(await service.get("/healthz")).toMatchObject({ status: 503, json: { status: "unavailable" } });
  for (const path of ["/integrations", "/metrics", "/queues/api/queues"])
    expect(await service.get(path)).toMatchObject({
      status: 503,
      json: { error: { code: "REDIS_UNAVAILABLE" } },
    });
  expect((await service.get("/", BROWSER)).text).toContain("Redis is out of reach");
  expect((await service.get("/assets/style.css")).status).toBe(200);
  expect((await push()).status).toBe(503);

  await service.redis.start();
  await healthy();
  expect((await push()).status).toBe(202);
});
