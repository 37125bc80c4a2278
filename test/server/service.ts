import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { request } from "undici";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { startPrivateRedis } from "../../scripts/private-redis.js";
import { createLog } from "../../src/engine/log.js";
import { startLocalOrg } from "../../src/local-org/index.js";
import { connectBroker } from "../../src/queue/broker.js";
import { waitForRun } from "../../src/queue/enqueue.js";
import { startWorker } from "../../src/queue/worker.js";
import { startServer } from "../../src/server/server.js";
import { QUICK, USUAL_ORG } from "../support/project.js";

export const accountsStep = (source = "accounts.csv") => `
  accounts:
    source: ${source}
    object: Account
    key: Ext__c
    fields: { Ext__c: Key, Name: Name }`;

export const ACCOUNTS = { "accounts.yaml": `steps:${accountsStep()}`, "accounts.csv": "Key,Name\nOWN,Own" };
export const CSV = { "content-type": "text/csv" };
export const BROWSER = { accept: "text/html,application/xhtml+xml,*/*;q=0.8" };

/** Not fetch, which would not send a Host or Sec-Fetch-Site of the test's choosing. */
function clientOf(url) {
  async function call(method, path, headers = {}, body?) {
    const answer = await request(url + path, { method, headers, body });
    const text = await answer.body.text();
    const isJson = String(answer.headers["content-type"]).includes("json");
    return { status: answer.statusCode, headers: answer.headers, text, json: isJson && JSON.parse(text) };
  }
  return {
    get: (path, headers = {}) => call("GET", path, headers),
    post: (path, body?, headers = {}) => call("POST", path, headers, body),
    call,
  };
}

/** Redis, the local org, a folder and a server, shared by the tests of one file. */
export function useService(files, { env = {}, worker = true } = {}) {
  const service: any = {};
  const closing: (() => unknown)[] = [];

  async function serve(more, whenDone) {
    const settings = { ...service.org.env, ...QUICK, REDIS_URL: service.redis.url, ...env, ...more };
    const broker = await connectBroker(settings, createLog(settings, "silent"));
    whenDone(() => broker.close());
    const server = await startServer(broker, { dir: service.dir, port: 0 });
    whenDone(() => server.close());
    return { broker, url: server.url, ...clientOf(server.url) };
  }

  beforeAll(async () => {
    const dir = mkdtempSync(join(tmpdir(), "loadstone-server-"));
    for (const [name, content] of Object.entries<string>(files)) writeFileSync(join(dir, name), content);
    const [redis, org] = await Promise.all([startPrivateRedis(), startLocalOrg({ setup: USUAL_ORG })]);
    closing.push(
      () => rmSync(dir, { recursive: true }),
      redis.stop,
      () => org.close(),
    );
    Object.assign(service, { dir, redis, org });
    Object.assign(service, await serve({}, (close) => closing.push(close)));
    if (worker) closing.push((await startWorker(service.broker, dir)).close);
  });
  afterAll(async () => {
    for (const close of closing.reverse()) await close();
  });

  /** One more server on the same Redis, with a connection of its own, until the test ends. */
  service.another = (more = {}) => serve(more, onTestFinished);
  service.finished = (answer) => {
    if (answer.status !== 202) throw new Error(`${answer.status} ${answer.text}`);
    return waitForRun(service.broker, answer.json.runId);
  };
  service.runCount = async () => (await service.broker.ledger.listRunIds()).length;
  service.account = (key) => service.org.records("Account").find(({ Ext__c }) => Ext__c === key);
  return service;
}
