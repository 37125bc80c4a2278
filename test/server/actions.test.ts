import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { waitForRun } from "../../src/queue/enqueue.js";
import { startSchedules } from "../../src/queue/schedules.js";
import { accountsStep, BROWSER, CSV, useService } from "./service.js";

const service = useService(
  {
    "accounts.yaml": `guard: { updated: 2 }\nsteps:${accountsStep()}`,
    "accounts.csv": "Key,Name",
    "family.yaml": `
tables: { countries: countries.csv }
steps:
  contacts:
    source: { file: contacts.csv, nulls: [n/a], dateOrder: dmy }
    object: Contact
    key: Ext__c
    fields:
      Ext__c: Key
      LastName: Last name
      Birthdate: Born
      Description: { value: "\${SECRET_WORD}" }
      AccountId: VLOOKUP(Account, Id, Ext__c, Firm)${accountsStep()}`,
    "contacts.csv": "Key,Last name,Born,Firm\nC1,Quill,03.04.1990,F1",
    "countries.csv": "Code,Name\nDE,Germany",
    "drop.yaml": `steps:${accountsStep("{ inbox: in/accounts-*.csv }")}`,
    "other.yaml": `steps:${accountsStep("{ inbox: in/other-*.csv }")}`,
    "ticking.yaml": `schedule: "* * * * * *"\nsteps:${accountsStep()}`,
  },
  { env: { SECRET_WORD: "hunter2", LOADSTONE_MAX_BODY_MB: "0.1" } },
);
const FORM = { ...BROWSER, "content-type": "application/x-www-form-urlencoded" };

async function upload(integration, files) {
  const form = new FormData();
  for (const [field, name, content] of files) form.append(field, new Blob([content]), name);
  const encoded = new Response(form);
  const headers = { "content-type": encoded.headers.get("content-type") };
  return service.post(
    `/integrations/${integration}/upload`,
    Buffer.from(await encoded.arrayBuffer()),
    headers,
  );
}
const dryRun = async (rows) =>
  service.finished(await upload("accounts", [["file", "März.csv", `Key,Name\n${rows}`]]));
const carryOut = (run, query = "", through = service) => through.post(`/runs/${run.id}/carry-out${query}`);
const push = async (rows) =>
  service.finished(await service.post("/integrations/accounts/runs", `Key,Name\n${rows}`, CSV));
const attempt = (body) => service.post("/integrations/family/mapping", JSON.stringify(body));

test("an upload writes nothing until it is carried out, and then once, whoever asks how often", async () => {
  await push("U1,Old");
  const dry = await dryRun("U1,New\nU2,Second\nU3,");
  expect(dry).toMatchObject({ dryRun: true, steps: [{ updated: 1, created: 1, failed: 1 }] });
  expect(service.account("U1").Name).toBe("Old");
  expect((await service.get(`/runs/${dry.id}/changes?field=Name`)).json).toMatchObject({
    fields: [{ field: "Name", changed: 1 }],
    rows: [{ key: "U1", changes: [{ field: "Name", from: "Old", to: "New" }] }],
  });

  const before = await service.runCount();
  const other = await service.another();
  const answers = await Promise.all([service, other, service].map((server) => carryOut(dry, "", server)));
  const run = await service.finished(answers[0]);
  answers.push(await carryOut(dry));
  expect(answers.map(({ json }) => json.runId)).toEqual(Array(4).fill(run.id));
  expect(await service.runCount()).toBe(before + 1);
  expect(run).toMatchObject({ trigger: "upload", dryRun: false, input: { name: "März.csv", bytes: 29 } });
  expect(service.account("U1").Name).toBe("New");
  expect((await service.get(`/runs/${dry.id}`)).json.carryOut).toEqual({ state: "done", runId: run.id });
  expect(await service.broker.redis.keys("loadstone:upload:*")).toEqual([]);
  expect((await carryOut(run)).json.error.code).toBe("CARRY_OUT_REFUSED");
});

test("a guard holds an upload, and a changed mapping refuses it", async () => {
  await push("G1,Old\nG2,Old\nG3,Old");
  const rows = "G1,New\nG2,New\nG3,New";
  expect((await service.finished(await carryOut(await dryRun(rows)))).status).toBe("held");

  const dry = await dryRun(rows);
  const file = join(service.dir, "accounts.yaml");
  writeFileSync(file, readFileSync(file, "utf8").replace("updated: 2", "updated: 3"));
  expect((await carryOut(dry)).json.error.message).toMatch(/has changed since/);
  expect(service.account("G1").Name).toBe("Old");
});

test("each step takes its own file, in any format", async () => {
  const files = [
    ["contacts", "people.json", '[{"Key":"C9","Last name":"Reed","Born":null,"Firm":"F9"}]'],
    ["accounts", "firms.csv.gz", gzipSync("Key;Name\nF9;Firm")],
  ];
  const run = await service.finished(await carryOut(await service.finished(await upload("family", files))));
  expect(run.steps).toMatchObject([
    { name: "accounts", source: "firms.csv.gz", created: 1 },
    { name: "contacts", source: "people.json", created: 1 },
  ]);
});

test.each([
  [[], 400, /No file was chosen/],
  [[["file", "a.csv", "Key\n1"]], 400, /Say which step/],
  [[["acounts", "a.csv", "Key\n1"]], 400, /did you mean accounts/],
  [[["accounts", "a.csv", ""]], 400, /a.csv is empty/],
  [[["accounts", "a.json", "[{"]], 400, /a.json/],
  [["a.csv", "b.csv"].map((name) => ["accounts", name, "Key\n1"]), 400, /two files/],
  [[["accounts", "a.csv", "x".repeat(200_000)]], 413, /LOADSTONE_MAX_BODY_MB/],
])("a bad upload is refused, and leaves nothing (%#)", async (files, status, message) => {
  const kept = async () => [await service.runCount(), await service.broker.redis.llen("loadstone:uploads")];
  const before = await kept();
  const answer = await upload("family", files);
  expect([answer.status, answer.json.error.message]).toEqual([status, expect.stringMatching(message)]);
  expect(await kept()).toEqual(before);
});

test("a form that is cut off is not taken for a shorter file", async () => {
  const body =
    '--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\nKey,Name\nA,Cut o';
  const headers = { "content-type": "multipart/form-data; boundary=x" };
  const answer = await service.post("/integrations/accounts/upload", body, headers);
  expect(answer.json.error.message).toMatch(/did not arrive whole/);
});

test("an undo's preview is carried out once, and with force only if both say so", async () => {
  await push("D1,First");
  const wrong = await push("D1,Wrong");
  await push("D1,Later");
  const preview = async (query) => service.finished(await service.post(`/runs/${wrong.id}/undo?${query}`));
  expect((await carryOut(await preview("dryRun=true"), "?force=true")).status).toBe(409);
  const forced = await preview("dryRun=true&force=true");
  expect((await carryOut(forced)).status).toBe(409);
  const [first, second] = await Promise.all([1, 2].map(() => carryOut(forced, "?force=true")));
  expect(second.json.runId).toBe(first.json.runId);
  await service.finished(first);
  expect(service.account("D1").Name).toBe("First");
});

test("a browser is asked before each write to what may be production", async () => {
  const [done, dry] = [await push("P1,One\nP2,"), await dryRun("P1,Two")];
  const held = await waitForRun(service.broker, (await service.broker.ledger.held().names())[0]);
  const unknown = await service.another({ SF_LOGIN_URL: "", SF_INSTANCE_URL: "" });
  const before = await service.runCount();
  for (const path of [
    "/integrations/accounts/runs",
    "/integrations/ticking/schedule/resume",
    `/runs/${done.id}/retry`,
    `/runs/${done.id}/undo`,
    `/runs/${held.id}/approve`,
    `/runs/${dry.id}/carry-out`,
  ])
    expect((await unknown.post(path, "", FORM)).text).toContain(`action="${path}?confirmed=yes"`);
  expect(await service.runCount()).toBe(before);
  await service.finished(await unknown.post(`/runs/${dry.id}/carry-out`));
  expect((await unknown.get("/integrations/family/mapping")).json).toMatchObject({
    steps: [{ name: "contacts" }, { name: "accounts" }],
    orgError: { code: expect.any(String) },
  });
});

test("the mapping has the engine's order and no variable's value, and asks the org once", async () => {
  const { json, text } = await service.get("/integrations/family/mapping");
  expect(json.passes).toEqual([
    { step: "accounts", pass: "main", after: [] },
    {
      step: "contacts",
      pass: "main",
      after: [{ step: "accounts", pass: "main", reason: "AccountId looks up Account" }],
    },
  ]);
  expect(json).toMatchObject({
    mistakes: [],
    sample: { origin: "contacts.csv, line 2", row: { Key: "C1" } },
  });
  const calls = service.org.requests().length;
  const page = (await service.get("/integrations/family/mapping", BROWSER)).text;
  expect(service.org.requests()).toHaveLength(calls);
  expect(page).toContain("${SECRET_WORD}");
  expect(page + text).not.toContain("hunter2");
});

test.each([
  [{ formula: "Last name" }, { value: "Quill", type: "text", apiCalls: 0 }],
  [{ formula: "Born", field: "Birthdate" }, { forField: { value: "1990-04-03" } }],
  [{ formula: '"soon"', field: "Birthdate" }, { forField: { error: { code: "INVALID_DATE" } } }],
  [{ formula: "Born", row: { Born: "n/a" } }, { type: "blank" }],
  [{ formula: 'VLOOKUP(countries, Name, Code, "DE")' }, { value: "Germany", apiCalls: 0 }],
  [{ formula: 'VLOOKUP(Account, Id, Ext__c, "none")' }, { value: null, warnings: [expect.any(String)] }],
  [{ formula: '"${SECRET_WORD}"' }, { value: "${SECRET_WORD}" }],
  [{ formula: 'FILE("family.yaml")' }, { error: { code: "FILE_UNAVAILABLE" } }],
  [{ formula: 'APEXCLASS("Any")' }, { error: { code: "PLUGIN_UNAVAILABLE" } }],
  [{ formula: "UPPER(Frim)" }, { error: { message: expect.stringMatching(/mean Firm[^]*\n {6}\^{4}$/) } }],
  [{ formula: "Key", record: {} }, { error: { code: "BAD_PAYLOAD" } }],
])("trying %j", async (body, expected) => {
  expect((await attempt(body)).json).toMatchObject(expected);
});

test("the read-only login sees the mapping, and neither gets a row nor tries a formula", async () => {
  const server = await service.another({
    ...{ LOADSTONE_USER: "full", LOADSTONE_PASSWORD: "one" },
    ...{ LOADSTONE_READONLY_USER: "look", LOADSTONE_READONLY_PASSWORD: "two" },
  });
  const login = { authorization: `Basic ${btoa("look:two")}` };
  const path = "/integrations/family/mapping";
  const page = (await server.get(path, { ...login, ...BROWSER })).text;
  expect(page).toContain("VLOOKUP(Account");
  expect(page + (await server.get(path, login)).text).not.toMatch(/Quill|method="post"/);
  expect((await server.post(path, '{"formula":"1"}', login)).status).toBe(403);
});

test("an inbox lists what waits, what matches nothing and what could not be read", async () => {
  mkdirSync(join(service.dir, "in/archive/failed"), { recursive: true });
  const names = ["accounts-1.csv", "acounts-2.csv", "accounts-3.csv.part", "other-1.csv", ".env"];
  for (const name of [...names, "archive/accounts-0.csv", "archive/failed/accounts-x.csv"])
    writeFileSync(join(service.dir, "in", name), "Key,Name");
  expect((await service.get("/integrations/drop/inbox")).json).toMatchObject({
    inboxes: [{ folder: join(service.dir, "in"), exists: true, steps: ["accounts"] }],
    waiting: { files: [{ name: "in/accounts-1.csv", size: 8 }] },
    unmatched: {
      files: [
        { name: "in/accounts-3.csv.part", temporary: true },
        { name: "in/acounts-2.csv", temporary: false },
      ],
    },
    failed: { files: [{ name: "in/archive/failed/accounts-x.csv" }] },
  });
  expect((await service.get("/", { accept: "text/html" })).text).toMatch(
    /matches nothing.*in\/acounts-2\.csv/,
  );
});

test("a paused schedule starts no run, also under a server that starts later, until it is resumed", async () => {
  const { broker, dir } = service;
  const schedule = "/integrations/ticking/schedule";
  expect((await service.post("/integrations/accounts/schedule/pause")).json.error.code).toBe("NO_SCHEDULE");
  await service.post(`${schedule}/pause`);
  const schedules = await startSchedules(broker, dir);
  onTestFinished(() => schedules.close());
  const wasSkipped = async () =>
    (await broker.runs.getCompleted()).some((job) => /paused/.test(job.returnvalue?.skipped));
  await vi.waitUntil(wasSkipped, 20_000);
  expect(await broker.ledger.listRunIds("ticking")).toEqual([]);
  expect((await service.get("/metrics")).text).toContain(
    'loadstone_schedule_paused{integration="ticking"} 1',
  );
  const listed = (await service.get("/integrations")).json.integrations.find(
    ({ name }) => name === "ticking",
  );
  expect([listed.schedulePaused, listed.nextRunAt]).toEqual([{ since: expect.any(String) }, undefined]);

  expect((await service.post(`${schedule}/resume`)).json.schedulePaused).toBeUndefined();
  await vi.waitUntil(async () => (await broker.ledger.listRunIds("ticking")).length > 0, 20_000);
});
