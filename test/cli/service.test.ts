import { expect, onTestFinished, test } from "vitest";
import { startPrivateRedis } from "../../scripts/private-redis.js";
import { accountRows, accounts, service } from "../queue/service.js";
import { project } from "../support/project.js";
import { CONTACTS, INCREMENTAL_EXPORT, loadstone, ONE_BAD_ROW, RUN_ID, start } from "./cli.js";

test(
  "a queued run waits for a worker, a server retries it, and SIGTERM stops both",
  { timeout: 120_000 },
  async () => {
    const redis = await startPrivateRedis();
    onTestFinished(() => redis.stop());
    const p = await project(ONE_BAD_ROW);
    p.env.REDIS_URL = redis.url;

    const queued = start(p, ["run", "integration.yaml", "--queue"]);
    await queued.says(/No worker is connected/);
    const worker = start(p, ["."], { entry: "workers/worker.ts" });
    const { code, stdout } = await queued.ended;
    const [id] = RUN_ID.exec(stdout)!;
    expect([code, stdout]).toEqual([1, expect.stringContaining(`loadstone retry ${id} --queue`)]);
    worker.child.kill("SIGTERM");
    expect((await worker.ended).code).toBe(0);

    p.write({ "integration.yaml": CONTACTS.replace("Email:", "Description:") });
    const server = start(p, [".", "--port", "0"], { entry: "workers/server.ts" });
    const [, url] = await server.says(/The dashboard is at (\S+)\n/);
    expect((await fetch(`${url}/healthz`)).status).toBe(200);
    expect((await loadstone(p, "retry", id)).code).toBe(0);
    expect(p.org.records("Contact")).toHaveLength(2);
    expect(JSON.parse((await loadstone(p, "runs", "--json")).stdout)).toMatchObject([
      { status: "succeeded", trigger: "retry", ledger: "redis" },
      { runId: id, status: "partial" },
    ]);
    server.child.kill("SIGTERM");
    expect((await server.ended).code).toBe(0);
  },
);

test("a full Redis refuses a queued run with a remedy", async () => {
  const s = await service({ "integration.yaml": accounts("source: a.csv"), "a.csv": accountRows(1) });
  await s.broker.redis.config("SET", "maxmemory", 1);
  const { code, stderr } = await loadstone(s, "run", "integration.yaml", "--queue");
  expect([code, stderr]).toEqual([2, expect.stringContaining("It is full. Raise its maxmemory")]);
  expect(stderr).not.toContain("bug");
});

test("watermarks --queue shows the workers' watermark, and resets it only between runs", async () => {
  const s = await service({ "integration.yaml": INCREMENTAL_EXPORT });
  const watermarks = (...flags) => loadstone(s, "watermarks", "integration.yaml", "--queue", ...flags);
  s.org.insert("Account", [{ Name: "Acme", SystemModstamp: "2020-03-14T12:00:00Z" }]);
  await s.worker();
  await s.run();
  expect((await watermarks()).stdout).toMatch(/export +SystemModstamp +2020-03-14/);

  const hold = s.org.hold({ route: "query" });
  const run = await s.enqueue();
  await hold.reached;
  expect(await watermarks("--reset", "export")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`Run ${run.id} is under way`),
  });
  hold.release();
  await s.finished(run);
  expect(await watermarks("--reset", "export", "--json")).toMatchObject({ code: 0, stdout: "[]\n" });
});

test("what local-org prints is a .env file that eval looks up through", async () => {
  const p = await project({});
  const org = start(p, ["local-org"]);
  p.write({ ".env": (await org.says(/#[^]*SF_CLIENT_SECRET=.*\n/))[0] });
  const formula = 'VLOOKUP(User, Profile.Name, Id, VLOOKUP(User, Id, Username, "ADMIN@local-org.example"))';
  expect(await loadstone({ folder: p.folder, env: {} }, "eval", formula)).toMatchObject({
    code: 0,
    stdout: "System Administrator\n",
  });
  org.child.kill("SIGINT");
  expect((await org.ended).code).toBe(0);
});
