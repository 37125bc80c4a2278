import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { startPrivateRedis } from "../../scripts/private-redis.js";
import { createLog } from "../../src/engine/log.js";
import { connectBroker } from "../../src/queue/broker.js";
import { waitForRun } from "../../src/queue/enqueue.js";
import { startWorker } from "../../src/queue/worker.js";
import { startServer } from "../../src/server/server.js";
import { project } from "../support/project.js";
import { accountRows, accounts, until } from "./service.js";

const PASSWORD = "p@ss/word";
const LOGIN = `loadstone:${encodeURIComponent(PASSWORD)}@`;

async function redisServer(config: string[], sentinel = false) {
  const password = sentinel ? "watchers" : PASSWORD;
  const server = await startPrivateRedis({ config: [`requirepass ${password}`, ...config], sentinel });
  onTestFinished(() => server.stop());
  const admin = new Redis({ host: "127.0.0.1", port: server.port, password }).on("error", () => undefined);
  onTestFinished(() => admin.disconnect());
  return { ...server, admin };
}

async function replicatedPair() {
  // The rights that the manual says are enough.
  const user = `user loadstone on >${PASSWORD} ~loadstone:* ~bull:loadstone-* +@all -@dangerous +info`;
  const common = [user, `masterauth ${PASSWORD}`, "repl-diskless-sync-delay 0"];
  const primary = await redisServer(common);
  const replica = await redisServer([...common, `replicaof 127.0.0.1 ${primary.port}`]);
  await until(async () => (await replica.admin.info("replication")).includes("master_link_status:up"));
  return { primary, replica };
}

/** A server and a worker, each on its own connection. */
async function serviceOn(settings) {
  const p = await project({
    "integration.yaml": accounts("source: a.csv, batchSize: 20"),
    "a.csv": "Code,Name",
  });
  const env = { ...p.env, LOADSTONE_REDIS_WAIT_SECONDS: "0.5", LOADSTONE_LOCK_SECONDS: "3", ...settings };
  async function newBroker() {
    const broker = await connectBroker(env, createLog(env, "silent"));
    onTestFinished(() => broker.close());
    return broker;
  }
  const broker = await newBroker();
  const server = await startServer(broker, { dir: p.folder, port: 0 });
  onTestFinished(() => server.close());
  const worker = await startWorker(await newBroker(), p.folder);
  onTestFinished(() => worker.close());
  return {
    loaded: () => p.org.records("Account").length,
    health: async () => (await fetch(`${server.url}/healthz`)).status,
    finished: (runId) => waitForRun(broker, runId),
    async push(count) {
      const request = { method: "POST", headers: { "content-type": "text/csv" }, body: accountRows(count) };
      const answer = await fetch(`${server.url}/integrations/erp/runs`, request);
      expect(answer.status).toBe(202);
      return ((await answer.json()) as any).runId;
    },
  };
}

/** Like a hosted service's DNS name: new connections go to the current target, and old ones stay. */
async function movableAddress(target: number) {
  const sockets: Socket[] = [];
  const proxy = createServer((client) => {
    const upstream = connect(target, "127.0.0.1");
    sockets.push(client, upstream);
    client.on("error", () => upstream.destroy());
    upstream.on("error", () => client.destroy());
    client.setNoDelay().pipe(upstream.setNoDelay()).pipe(client);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    proxy.close();
    for (const socket of sockets) socket.destroy();
  });
  return { port: (proxy.address() as AddressInfo).port, moveTo: (port) => (target = port) };
}

test("a primary that is demoted during a run fails the health check, and the run ends on the new one", async () => {
  const { primary, replica } = await replicatedPair();
  const address = await movableAddress(primary.port);
  const s = await serviceOn({ REDIS_URL: `redis://${LOGIN}127.0.0.1:${address.port}` });
  const runId = await s.push(1000);
  await until(() => s.loaded() > 0);

  await primary.admin.call("FAILOVER");
  await until(async () => (await primary.admin.info("replication")).includes("no-failover"));
  expect(await primary.admin.info("replication")).toContain("role:slave");
  expect(await s.health()).toBe(503);
  expect(s.loaded()).toBeLessThan(1000);

  address.moveTo(replica.port);
  await until(async () => (await s.health()) === 200);
  expect(await s.finished(runId)).toMatchObject({ status: "succeeded" });
  expect(s.loaded()).toBe(1000);
  expect(await s.finished(await s.push(1001))).toMatchObject({ status: "succeeded" });
  expect(s.loaded()).toBe(1001);
});

test("when the primary hangs, the server and the worker follow Sentinel to the new one", async () => {
  const { primary, replica } = await replicatedPair();
  const sentinel = await redisServer(
    [
      `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
      `sentinel auth-pass main ${PASSWORD}`,
      "sentinel down-after-milliseconds main 1500",
    ],
    true,
  );
  const stopped = await redisServer([]);
  stopped.admin.disconnect();
  await stopped.crash();
  const hosts = `127.0.0.1:${stopped.port},127.0.0.1:${sentinel.port}`;
  const env = {
    REDIS_URL: `redis+sentinel://${LOGIN}${hosts}/main/2`,
    LOADSTONE_REDIS_SENTINEL_PASSWORD: "watchers",
  };
  const refusal = (changes) =>
    connectBroker({ ...env, ...changes }, createLog({}, "silent")).catch(({ message }) => message);
  expect(await refusal({ LOADSTONE_REDIS_SENTINEL_PASSWORD: "" })).toContain("the Sentinels' own password");
  expect(await refusal({ REDIS_URL: `redis+sentinel://${hosts}/other` })).toContain(
    "no primary of that name",
  );
  expect(await refusal({ REDIS_URL: `redis+sentinel://:wrong@${hosts}/main` })).toContain(
    "password in REDIS_URL",
  );
  expect(await refusal({ REDIS_URL: `redis://:watchers@127.0.0.1:${sentinel.port}` })).toContain(
    "is a Sentinel",
  );

  const s = await serviceOn(env);
  expect(await s.finished(await s.push(5))).toMatchObject({ status: "succeeded" });
  await until(async () =>
    String(await sentinel.admin.call("SENTINEL", "REPLICAS", "main")).includes("status,ok"),
  );
  process.kill(Number(/process_id:(\d+)/.exec(await primary.admin.info("server"))![1]), "SIGSTOP");
  expect(await s.health()).toBe(503);

  await until(async () => (await s.health()) === 200);
  expect(await s.finished(await s.push(10))).toMatchObject({ status: "succeeded" });
  expect(s.loaded()).toBe(10);
  expect(await replica.admin.info()).toMatch(/role:master.*db2:keys/s);
});
