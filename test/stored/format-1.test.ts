import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { retryInProcess, runInProcess } from "../../src/engine/in-process.js";
import { catchUpAll } from "../../src/failures/catch-up.js";
import { openCauses } from "../../src/failures/causes.js";
import { findPage } from "../../src/failures/find.js";
import { loadIntegration } from "../../src/integration/integration.js";
import { isFinished } from "../../src/ledger/run.js";
import { enqueueRetry, enqueueRun } from "../../src/queue/enqueue.js";
import { failedCsv } from "../../src/reports/failed-csv.js";
import { service, until } from "../queue/service.js";
import { countsOf, project } from "../support/project.js";
import { FILES } from "./scenario.js";

/** What commit 531e685 wrote: see record.ts. Only the folder and the org's address are filled in. */
function recording(kind, p) {
  const { orgName } = p.host();
  const text = readFileSync(new URL("format-1.json", import.meta.url), "utf8")
    .replaceAll("{FOLDER}", p.folder)
    .replaceAll("{ENCODED_ORG}", encodeURIComponent(orgName))
    .replaceAll("{ORG}", orgName);
  const { stored, records } = JSON.parse(text)[kind];
  for (const [object, list] of Object.entries<any[]>(records)) {
    const ids = p.org.insert(
      object,
      list.map((record) => ({ ...record, Id: undefined })),
    );
    expect(ids).toEqual(list.map(({ Id }) => Id));
  }
  return Object.entries<any>(stored);
}

const bytesOf = (value) =>
  typeof value === "string" ? Buffer.from(value) : Buffer.from(value.base64, "base64");
const ENV = { SF_TIMEOUT_SECONDS: "20", LOADSTONE_LOCK_SECONDS: "1", LOADSTONE_KEEP_DAYS: "36500" };

async function inFiles() {
  const p = await project(FILES);
  for (const [name, value] of recording("files", p)) {
    const path = join(p.env.LOADSTONE_HOME, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, bytesOf(value));
  }
  const retry = (run) => retryInProcess(p.host(), run.id);
  const run = async (file) => runInProcess(p.host(), await loadIntegration(p.path(file), p.env));
  return { org: p.org, ledger: p.host().ledger, retry, goOn: retry, run };
}

async function inRedis() {
  const s = await service(FILES, { env: ENV });
  const { redis, ledger } = s.broker;
  for (const [key, { type, value }] of recording("redis", s)) {
    if (type === "string") await redis.set(key, value);
    if (type === "list") await redis.rpush(key, ...value);
    if (type === "set") await redis.sadd(key, ...value);
    if (type === "zset") await redis.zadd(key, ...value.toReversed());
    if (type === "hash") for (const name in value) await redis.hset(key, name, bytesOf(value[name]));
  }
  await s.worker();
  const retry = async (run) => s.finished(await enqueueRetry(s.broker, run));
  const run = async (file) =>
    s.finished(
      await enqueueRun(s.broker, await loadIntegration(s.path(file), s.env), { trigger: "command" }),
    );
  return { org: s.org, broker: s.broker, ledger, retry, goOn: s.finished, run };
}

const oldest = async (ledger, integration) => (await ledger.listRuns({ integration })).at(-1);

test("the failures of format 1 are listed as open, unless a newer run has loaded them", async () => {
  const { broker } = await inRedis();
  const causes = await openCauses(broker.redis, await catchUpAll(broker));
  const { failures } = await findPage(broker, causes, { integration: "partial" }, { page: 1, size: 10 });
  expect(failures.map(({ failure }) => failure?.key)).toEqual(["c@example.com"]);
});

describe.each([
  ["files", inFiles],
  ["Redis", inRedis],
])("format 1 in %s", (_, open) => {
  test("a partial run shows its failures, and its retry respects a newer run; a watermark still holds", async () => {
    const { org, ledger, retry, run } = await open();
    const partial = await oldest(ledger, "partial");
    expect(partial).toMatchObject({ format: 2, upgradedFrom: 1, status: "partial" });
    let file = "";
    for await (const text of failedCsv(ledger, partial, partial.steps[0])) file += text;
    expect(file).toMatch(/c@example.com,Voss,Holm,P9,4,LOOKUP_NOT_FOUND/);

    org.insert("Product2", [{ Name: "Late", Ext__c: "P9" }]);
    expect(countsOf(await retry(partial))).toEqual({ leads: { created: 1, skipped: 1 } });
    expect(org.records("Lead").map(({ Company }) => Company)).toEqual(
      expect.arrayContaining(["New name", "Holm"]),
    );
    expect(countsOf(await run("export.yaml"))).toEqual({ products: { sent: 1 } });
  });

  test("a run that was killed half-way goes on, and doubles nothing", async () => {
    const { org, ledger, goOn } = await open();
    const half = await oldest(ledger, "half");
    const ended = await goOn(half);
    expect([ended.id, countsOf(ended)]).toEqual([
      half.id,
      { accounts: { created: 6, merged: 1 }, contacts: { created: 2 } },
    ]);
    const contacts = new Map(org.records("Contact").map(({ Id, Ext__c }) => [Id, Ext__c]));
    expect(
      org
        .records("Account")
        .map(({ Name, Main_Contact__c }) => [Name, contacts.get(Main_Contact__c)])
        .sort(),
    ).toEqual([
      ["Five", undefined],
      ["Four", undefined],
      ["One", "C1"],
      ["Six", "C1"],
      ["Three", "C2"],
      ["Two", undefined],
    ]);
  });
});

test("a half-done run of format 1 is settled by a new run, and can still be retried", async () => {
  const { org, ledger, retry, run } = await inFiles();
  const half = await oldest(ledger, "half");
  expect(countsOf(await run("half.yaml")).accounts).toMatchObject({ created: 2 });
  expect((await retry(half)).status).toBe("succeeded");
  expect((await ledger.getRun(half.id))!.steps[0]).toMatchObject({ rows: 7, failed: 7 });
  expect([org.records("Account").length, org.records("Contact").length]).toEqual([6, 2]);
});

test("a job that was waiting in format 1 is loaded", async () => {
  const { org, ledger } = await inRedis();
  const pushed = await until(async () =>
    (await ledger.listRuns()).find((run) => run.trigger === "queue" && isFinished(run)),
  );
  expect(countsOf(pushed)).toEqual({ leads: { created: 1 } });
  expect(org.records("Lead").at(-1)).toMatchObject({ Company: "Pushed" });
});
