import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { eraseRecord } from "../../src/history/erase.js";
import { salesforceUrl } from "../../src/server/record-link.js";
import { accountsStep, BROWSER, CSV, useService } from "./service.js";

const service = useService({
  "accounts.yaml": `description: <b>x</b>\nguard: { updated: 1 }\nsteps:${accountsStep()}`,
  "small.yaml": `steps:${accountsStep()}\n    batchSize: 20`,
  "accounts.csv": "Key,Name\nOWN,Own",
});
const push = async (rows) =>
  service.finished(await service.post("/integrations/accounts/runs", `Key,Name\n${rows}`, CSV));
const page = async (path) => (await service.get(path, BROWSER)).text;
const verdict = async () => /class="card verdict (\w+)"[^]*?<h1>(.*?)<\/h1>/.exec(await page("/"))?.slice(1);
const history = async (key) => (await service.get(`/records?q=${key}`)).json.entries;
const WELL = ["good", "All is well"];

test("the home page and a record's page follow what is still not loaded, and not the last run", async () => {
  expect(await verdict()).toEqual(WELL);
  await push("A,");
  await push("B,Second");
  expect(await verdict()).toEqual(["bad", "1 integration needs attention"]);
  expect(await history("A")).toMatchObject([{ outcome: "failed", openFailure: expect.any(String) }]);
  expect(await page("/records?q=A")).toContain("Still not loaded:");

  await push("A,<b>x</b>");
  expect(await verdict()).toEqual(WELL);
  const url = `${service.org.url}/${service.account("A").Id}`;
  expect(await history("A")).toMatchObject([{ outcome: "failed" }, { outcome: "created", url }]);
  expect(await page("/records?q=A")).not.toContain("Still not loaded:");
  expect((await page("/records?q=A")).match(/class="card record"/g)).toHaveLength(1);
  for (const path of ["/", "/integrations/accounts", "/records?q=A", "/records?q=<b>x</b>"]) {
    expect(await page(path)).toContain("&lt;b&gt;x&lt;/b&gt;");
    expect(await page(path)).not.toContain("<b>x");
  }
});

test("an integration gives its trend, the sizes of its pushes and the allowance, with no API call", async () => {
  const { json } = await service.get("/integrations/accounts");
  expect(json.trend.map(({ rows, failures }) => [rows, failures])).toEqual([
    [1, 1],
    [1, 0],
    [1, 0],
  ]);
  expect(json.runs.map(({ input }) => input.bytes)).toEqual([19, 17, 11]);
  const calls = json.trend.reduce((sum, { apiCalls }) => sum + apiCalls, 0);
  expect(json.allowance).toMatchObject({ used: calls, limit: 5_000_000 });
  expect((await service.get("/", { accept: "application/json" })).json).toMatchObject({
    integrations: [{ name: "accounts", health: { state: "well" } }, { name: "small" }],
    allowance: json.allowance,
  });
  expect((await service.get("/")).text).toMatch(/^<!doctype html>/);
});

test("a held run needs attention, and is listed and searched by what becomes of it", async () => {
  const withStatus = async (status) =>
    (await service.get(`/integrations/accounts/runs?status=${status}`)).json.runs.map(({ runId }) => runId);
  const held = await push("A,Changed\nB,Changed");
  expect(await verdict()).toEqual(["warn", "1 integration needs attention"]);
  expect([await withStatus("held"), await history("B")]).toMatchObject([[held.id], [{ outcome: "created" }]]);

  await service.finished(await service.post(`/runs/${held.id}/approve`));
  expect(await withStatus("held")).toEqual([]);
  expect(await withStatus("succeeded")).toHaveLength(3);
  expect((await history("B")).map(({ outcome }) => outcome)).toEqual(["created", "updated"]);
  expect((await service.get("/integrations/accounts?status=fine")).json.error.message).toContain("partial");
});

test("a record that has been searched for is gone from the page once it is erased", async () => {
  await push("E,Private");
  expect(await page("/records?q=E")).toContain("Private");
  const body = JSON.stringify({ dryRun: true, rows: [{ Key: "E", Name: "Secret" }] });
  const dry = await service.finished(
    await service.post("/integrations/accounts/runs", body, { "content-type": "application/json" }),
  );
  expect(await page(`/runs/${dry.id}`)).toContain("Secret");
  await vi.waitUntil(async () => (await service.broker.ledger.work(dry.id).names()).length === 0);
  await eraseRecord(service.broker.ledger, { text: "E" }, true);
  expect(await history("E")).toEqual([]);
  expect(await page(`/runs/${dry.id}`)).not.toContain("Secret");
});

test("a run's changes are paged across its batches", async () => {
  const keys = Array.from({ length: 70 }, (_, row) => `P${row}`);
  const csv = ["Key,Name", ...keys.map((key) => `${key},Firm`)].join("\n");
  const run = await service.finished(await service.post("/integrations/small/runs", csv, CSV));
  const keysOn = async (page) =>
    (await service.get(`/runs/${run.id}/changes?page=${page}`)).json.rows.map(({ key }) => key);
  const pages = [await keysOn(1), await keysOn(2), await keysOn(3)];
  expect(pages.map(({ length }) => length)).toEqual([50, 20, 0]);
  expect(pages.flat().sort()).toEqual(keys.sort());
});

test("a broken file needs attention", async () => {
  const file = join(service.dir, "broken.yaml");
  writeFileSync(file, "steps: 5");
  expect(await verdict()).toEqual(["bad", "The service needs attention"]);
  rmSync(file);
});

test.each([
  ["acme.my.salesforce.com", "https://acme.my.salesforce.com/001A"],
  ["test.salesforce.com#1a2b3c4d", "https://test.salesforce.com/?startURL=/001A"],
  ["local", undefined],
  ["none", undefined],
  [undefined, undefined],
])("a record of the org %s is at %s", (org, url) => {
  expect(salesforceUrl({ org, id: "001A" })).toBe(url);
});
