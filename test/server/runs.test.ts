import { beforeAll, expect, test, vi } from "vitest";
import { newRun } from "../../src/ledger/run.js";
import { countsOf, csv } from "../support/project.js";
import { ACCOUNTS, BROWSER, CSV, useService } from "./service.js";

const service = useService({
  ...ACCOUNTS,
  "broken.yaml": "steps:\n  <i>x</i>: 5",
  "people.yaml": `
description: <img src=x> & "more"
steps:
  Käufer:
    object: Contact
    key: Ext__c
    batchSize: 40
    fields: { Ext__c: Key, LastName: Key, Email: Mail, AccountId: "VLOOKUP(Account, Id, Ext__c, Firm)" }`,
});
const page = async (path) => (await service.get(path, BROWSER)).text;

let run;
beforeAll(async () => {
  const rows = csv("Key,Mail,Firm", 120, (n) => (n < 10 ? `K${n},<script>${n}</script>,` : `K${n},,LATE`));
  run = await service.finished(await service.post("/integrations/people/runs", rows, CSV));
});

test("failed rows are paged in source order, and filtered by cause and by key", async () => {
  const keys = async (query) =>
    (await service.get(`/runs/${run.id}/failures?${query}`)).json.failures.map(({ key }) => key);
  const pages = await Promise.all([1, 2, 3, 4].map((number) => keys(`page=${number}`)));
  expect(pages.map(({ length }) => length)).toEqual([50, 50, 20, 0]);
  expect(pages.flat()).toEqual(Array.from({ length: 120 }, (_, n) => `K${n}`));
  expect(await keys("code=INVALID_EMAIL_ADDRESS&field=Email")).toEqual(pages[0].slice(0, 10));
  expect(await keys("q=k119")).toEqual(["K119"]);
  expect(await keys("step=other")).toEqual([]);
  expect(await page(`/runs/${run.id}/failures?code=LOOKUP_NOT_FOUND&page=2`)).toContain("51 to 100 of 110");
});

test("users' text stays text on every page, and pages load nothing from elsewhere", async () => {
  const search = `/runs/${run.id}/failures?q=${encodeURIComponent('"><script>')}`;
  for (const [path, escaped] of [
    ["/", "&lt;img src=x&gt; &amp; &quot;more&quot;"],
    ["/", "broken.yaml cannot be used"],
    ["/integrations/people", "&lt;img src=x&gt;"],
    ["/integrations/%3Cscript%3E", "no integration &lt;script&gt;"],
    [`/runs/${run.id}`, "&lt;script&gt;0&lt;/script&gt;"],
    [`/runs/${run.id}/failures`, "&lt;script&gt;9&lt;/script&gt;"],
    [search, 'value="&quot;&gt;&lt;script&gt;"'],
    ["/queues", "<title>Loadstone"],
  ]) {
    const { text, headers } = await service.get(path, BROWSER);
    expect(text).toContain(escaped);
    expect(text).not.toMatch(/<script>|<img src=x|<i>|(src|href)="(https?:)?\/\//);
    expect(headers["content-security-policy"]).toMatch(/^default-src '(none|self)'.*frame-ancestors 'none'/);
  }
});

test("a step's failed rows and results can be downloaded", async () => {
  const failed = await service.get(`/runs/${run.id}/steps/K%C3%A4ufer/failed.csv`);
  expect(failed.headers["content-disposition"]).toContain("filename*=UTF-8''K%C3%A4ufer.failed.csv");
  expect(failed.text.match(/LOOKUP_NOT_FOUND/g)).toHaveLength(110);
  const results = await service.get(`/runs/${run.id}/steps/K%C3%A4ufer/results.csv`);
  expect(results.text.trim().split("\n")).toHaveLength(121);
  expect((await service.get(`/runs/${run.id}/steps/other/failed.csv`)).status).toBe(404);
});

test("a retry sends the failed rows again, and the two runs link to each other", async () => {
  const parent = await service.finished(
    await service.post("/integrations/accounts/runs", "Key,Name\nLATE,Late", CSV),
  );
  expect((await service.post(`/runs/${parent.id}/retry`)).status).toBe(409);

  const retry = await service.finished(await service.post(`/runs/${run.id}/retry`));
  expect(countsOf(retry)).toEqual({ Käufer: { created: 110, failed: 10 } });
  await vi.waitUntil(async () => (await service.get(`/runs/${run.id}`)).json.retriedBy === retry.id, 10_000);
  expect(await page(`/runs/${run.id}`)).toContain(`href="/runs/${retry.id}"`);
  expect(await page(`/runs/${run.id}`)).not.toContain("Retry failed rows");
  expect(await page(`/runs/${retry.id}`)).toContain(`href="/runs/${run.id}"`);
  expect((await service.get("/integrations/people/runs")).json.runs).toMatchObject([
    { runId: retry.id, retryOf: run.id },
    { runId: run.id },
  ]);
});

test("a queued run can be cancelled, and not yet retried", async () => {
  await service.broker.runs.pause();
  const answer = await service.post("/integrations/accounts/runs");
  const { url } = answer.json;
  expect(await page("/")).toContain("The queue of runs is paused");
  expect((await service.post(`${url}/retry`)).status).toBe(409);
  expect(await service.post(`${url}/cancel`, undefined, BROWSER)).toMatchObject({
    status: 303,
    headers: { location: url },
  });
  await service.broker.runs.resume();
  expect((await service.finished(answer)).status).toBe("cancelled");
  expect(service.account("OWN")).toBeUndefined();
});

test("a run that cannot start shows why", async () => {
  const failed = await service.finished(
    await service.post("/integrations/accounts/runs", "Key,Nmae\n1,x", CSV),
  );
  expect(await page(`/runs/${failed.id}`)).toMatch(/INTEGRATION_INVALID[^]*Nmae/);
  expect((await service.get("/runs/nothing")).json.error.code).toBe("RUN_NOT_FOUND");
});

test("a paused run shows its reason, on its page and in the metrics", async () => {
  const { ledger } = service.broker;
  const paused = { ...newRun({ integration: "slow", file: "", trigger: "http" }), status: "running" };
  await ledger.addRun(paused);
  await ledger.work(paused.id).put("paused", "The allowance is used up.");
  expect(await page(`/runs/${paused.id}`)).toMatch(/data-refresh="1"[^]*The allowance is used up/);
  expect((await service.get("/metrics")).text).toContain('loadstone_run_paused{integration="slow"} 1');
});

test("any server gives the totals, the queues and each integration's last run as metrics", async () => {
  const lines = (await (await service.another()).get("/metrics")).text.split("\n");
  const [last] = await service.broker.ledger.listRuns({ integration: "people" });
  expect(lines).toEqual(
    expect.arrayContaining([
      'loadstone_runs_total{integration="people",status="partial"} 2',
      'loadstone_runs_total{integration="people",status="failed"} 0',
      'loadstone_rows_total{integration="people",step="Käufer",outcome="failed"} 130',
      `loadstone_api_calls_total{integration="people"} ${run.apiCalls + last.apiCalls}`,
      'loadstone_queue_jobs{queue="loadstone-batches",state="waiting"} 0',
      "loadstone_workers 1",
      'loadstone_last_run_status{integration="people",status="partial"} 1',
      `loadstone_last_run_timestamp_seconds{integration="people"} ${last.finishedAt / 1000}`,
    ]),
  );
});
