import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createServer } from "node:tls";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { freePort, startPrivateRedis } from "../../scripts/private-redis.js";
import { redisFindings } from "../../src/cli/checkup/redis.js";
import { createLog } from "../../src/engine/log.js";
import { connectBroker } from "../../src/queue/broker.js";
import { announceWorker } from "../../src/queue/presence.js";
import { startWorker } from "../../src/queue/worker.js";
import { startServer } from "../../src/server/server.js";
import { localhostCertificate } from "../salesforce/certificate.js";
import { until } from "./service.js";

const folder = mkdtempSync(join(tmpdir(), "loadstone-tls-"));
afterAll(() => rmSync(folder, { recursive: true }));

async function redisServer(config: string[] = [], tls = false) {
  const server = await startPrivateRedis({ config, tls });
  onTestFinished(() => server.stop());
  return server;
}
async function brokerOn(url, more = {}) {
  const broker = await connectBroker({ REDIS_URL: url, ...more }, createLog({}, "silent"));
  onTestFinished(() => broker.close());
  return broker;
}
async function serverOn(broker) {
  const server = await startServer(broker, { dir: folder, port: 0 });
  onTestFinished(() => server.close());
  return (path) => fetch(server.url + path, { headers: { accept: "text/html" } });
}

describe("TLS", () => {
  const certificate = localhostCertificate();
  const certFile = join(folder, "cert.pem");
  const keyFile = join(folder, "key.pem");
  writeFileSync(certFile, certificate.cert);
  writeFileSync(keyFile, certificate.key);
  const trusting = { LOADSTONE_REDIS_CA_FILE: certFile };

  test("the host's name is sent, for a proxy that routes by it", async () => {
    const redis = await redisServer();
    const proxy = createServer(certificate, (client) => {
      if ((client as any).servername !== "localhost") return client.destroy();
      const upstream = connect(redis.port, "127.0.0.1").on("error", () => client.destroy());
      client.on("error", () => upstream.destroy());
      client.pipe(upstream).pipe(client);
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void proxy.close());
    const broker = await brokerOn(`rediss://localhost:${(proxy.address() as AddressInfo).port}`, trusting);
    expect(await broker.runs.getWaitingCount()).toBe(0);
  });

  test("each missing piece is named, until a private authority and a client certificate work", async () => {
    const files = [`tls-cert-file ${certFile}`, `tls-key-file ${keyFile}`, `tls-ca-cert-file ${certFile}`];
    const { url } = await redisServer(files, true);
    const named = { ...trusting, LOADSTONE_REDIS_TLS_NAME: "localhost" };
    await expect(brokerOn(url.replace("rediss", "redis"))).rejects.toThrow("use rediss://");
    await expect(brokerOn(url)).rejects.toThrow(/self.signed.*LOADSTONE_REDIS_CA_FILE/);
    await expect(brokerOn(url, trusting)).rejects.toThrow("for another name");
    await expect(brokerOn(url, named)).rejects.toThrow("LOADSTONE_REDIS_CERT_FILE");
    const client = { LOADSTONE_REDIS_CERT_FILE: certFile, LOADSTONE_REDIS_KEY_FILE: keyFile };
    expect(await (await brokerOn(url, { ...named, ...client })).runs.getWaitingCount()).toBe(0);
  });

  test.each([
    [{ LOADSTONE_REDIS_CA_FILE: join(folder, "absent.pem") }, "ENOENT"],
    [{ LOADSTONE_REDIS_CA_FILE: keyFile }, "certificates in PEM form"],
    [{ LOADSTONE_REDIS_CERT_FILE: certFile }, "or neither"],
    [{ LOADSTONE_REDIS_CERT_FILE: certFile, LOADSTONE_REDIS_KEY_FILE: certFile }, "unencrypted key"],
  ])("a bad file is refused %#", async (settings, text) => {
    const { port } = await redisServer();
    await expect(brokerOn(`rediss://127.0.0.1:${port}`, settings)).rejects.toThrow(text);
  });

  test("an authority without rediss is refused", async () => {
    await expect(brokerOn((await redisServer()).url, trusting)).rejects.toThrow("does not ask for TLS");
  });
});

test.each([
  "user default on nopass ~* &* +@all -@dangerous +info",
  "user default on nopass ~* &* +@all -client",
  'rename-command CLIENT ""',
])("the pages work and count workers under: %s", async (rule) => {
  const broker = await brokerOn((await redisServer([rule])).url);
  const get = await serverOn(broker);
  const workers = async () => /^loadstone_workers (\d+)/m.exec(await (await get("/metrics")).text())?.[1];
  expect(await workers()).toBe("0");
  const worker = await startWorker(broker, folder);
  expect(await workers()).toBe("1");
  expect(await (await get("/")).text()).toContain("1 worker");
  expect((await get("/queues/api/queues")).status).toBe(200);
  await worker.close();
  expect(await workers()).toBe("0");
});

test("a worker that falls silent is no longer counted", async () => {
  const { url } = await redisServer(['rename-command CLIENT ""']);
  const watching = await brokerOn(url);
  const working = await brokerOn(url);
  onTestFinished(announceWorker(working.redis, 300));
  await until(async () => (await watching.runs.getWorkersCount()) === 1);
  await working.close();
  await expect.poll(() => watching.runs.getWorkersCount(), { timeout: 10_000 }).toBe(0);
});

test.each([
  ["cluster-enabled yes", "", "REDIS_UNSUPPORTED", "is a Redis Cluster"],
  ["cluster-enabled yes", "/1", "REDIS_UNSUPPORTED", "is a Redis Cluster"],
  ["databases 2", "/5", "REDIS_UNREACHABLE", "database number"],
  ["user default on nopass ~* +@all -info", "", "REDIS_UNREACHABLE", "'info'"],
])("a Redis with %s is refused at the start %s", async (rule, database, code, text) => {
  // A cluster's second port is by default 10,000 above its first, which may be past the last.
  const { url } = await redisServer([rule, `cluster-port ${await freePort()}`]);
  await expect(brokerOn(url + database)).rejects.toMatchObject({
    code,
    message: expect.stringContaining(text),
  });
});

test("an address that leads to a replica from the start can be read, and fails writes at once", async () => {
  const primary = await redisServer();
  const broker = await brokerOn((await redisServer([`replicaof 127.0.0.1 ${primary.port}`])).url);
  expect(await broker.ledger.listRunIds()).toEqual([]);
  expect(redisFindings(await broker.redis.info()).at(-1)).toMatchObject({
    check: "Redis role",
    status: "failed",
  });
  await expect(broker.runs.add("import", {})).rejects.toThrow("READONLY");
});

test("a full Redis is unhealthy, and its pages can still be read", async () => {
  const broker = await brokerOn((await redisServer()).url);
  const get = await serverOn(broker);
  expect((await get("/healthz")).status).toBe(200);
  await broker.redis.config("SET", "maxmemory", "1");
  expect((await get("/healthz")).status).toBe(503);
  expect((await get("/")).status).toBe(200);
});
