import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test, vi } from "vitest";
import { eraseRecord } from "../../src/history/erase.js";
import { parseIntegration } from "../../src/integration/integration.js";
import { enqueueRun, waitForRun } from "../../src/queue/enqueue.js";
import { followUp } from "../../src/queue/follow-up.js";
import { applyRetention } from "../../src/queue/retention.js";
import { countsOf } from "../support/project.js";
import { startReceiver } from "../support/receiver.js";
import { BROWSER, CSV, useService } from "./service.js";

const HEADER = "Key,Name,Phone,Staff";
const firms = (source = "") => `steps:
  firms:
    ${source && `source: ${source}`}
    object: Account
    key: Ext__c
    fields: { Ext__c: Key, Name: Name, Phone: Phone, NumberOfEmployees: Staff }`;
const DOCUMENTS = `steps:
  firms: { object: Account, key: Ext__c, fields: { Ext__c: Key, Name: Name } }
  people:
    object: Contact
    key: Ext__c
    partOf: firms
    missing: { action: delete, within: AccountId, of: firms }
    fields:
      Ext__c: Key
      LastName: Name
      Birthdate: Born
      AccountId: VLOOKUP(Account, Id, Ext__c, Firm)`;

const hook = await startReceiver();
afterAll(() => hook.close());
const service = useService(
  {
    ...Object.fromEntries(
      ["partly", "some", "past", "kept", "stored", "inbox", "back", "long"].map((name) => [
        `${name}.yaml`,
        firms(),
      ]),
    ),
    "nightly.yaml": `webhook: \${NIGHTLY_HOOK}\n${firms("nightly.csv")}`,
    "guarded.yaml": `guard: { created: 1 }\n${firms()}`,
    "documents.yaml": DOCUMENTS,
    "linked.yaml": `steps:
  firms:
    object: Account
    key: Ext__c
    fields: { Ext__c: Key, Name: Name, NumberOfEmployees: Staff, Main_Contact__c: 'VLOOKUP(Contact, Id, Ext__c, Main)', Phone: Phone }
  people:
    object: Contact
    key: Ext__c
    fields: { Ext__c: Key, LastName: Key, AccountId: 'VLOOKUP(Account, Id, Ext__c, Firm)' }`,
  },
  { env: { NIGHTLY_HOOK: `${hook.url}/secret-of-nightly`, LOADSTONE_WEBHOOK_URL: `${hook.url}/general` } },
);

const JSON_BODY = { "content-type": "application/json" };
const act = (path, body) => service.post(path, JSON.stringify(body), JSON_BODY);
const push = async (name, ...lines) =>
  service.finished(await service.post(`/integrations/${name}/runs`, [HEADER, ...lines].join("\n"), CSV));
const list = async (name, query = "") => (await service.get(`/failures?integration=${name}${query}`)).json;
const open = async (name) => (await list(name)).failures.map(({ key, values }) => key ?? values?.Key).sort();
const idOf = async (name, key) => (await list(name)).failures.find((failure) => failure.key === key).id;
const retry = async (body) =>
  Promise.all(
    (await act("/failures/retry", body)).json.runs.map(({ runId }) => waitForRun(service.broker, runId)),
  );
const idle = () =>
  vi.waitUntil(
    async () => (await service.broker.runs.getJobCountByTypes("waiting", "active", "delayed")) === 0,
    20_000,
  );

test("a row stays until newer data has set every field that it brought, and a dry run changes nothing", async () => {
  await push("partly", "P1,One,555,many");
  await push("partly", "P1,Newer,,3");
  const dryRun = {
    dryRun: true,
    rows: [
      { Key: "P1", Name: "Dry", Phone: "1", Staff: "1" },
      { Key: "P2", Staff: "x" },
    ],
  };
  await service.finished(await act("/integrations/partly/runs", dryRun));
  expect(await open("partly")).toEqual(["P1"]);
  const metrics = (await service.get("/metrics")).text;
  expect(metrics).toContain('loadstone_open_failures{integration="partly"} 1');
  expect(metrics).toContain('loadstone_needs_attention{integration="partly"} 1');

  await push("partly", "P1,,556,");
  expect(await open("partly")).toEqual([]);
  expect((await service.get("/metrics")).text).toContain('loadstone_needs_attention{integration="partly"} 0');
});

test("what fails every night is one failure and one alert, at the integration's own address, until it is over", async () => {
  const alerts = () =>
    hook.requests.filter(({ path }) => path === "/secret-of-nightly").map(({ body }) => JSON.parse(body));
  async function night(...lines) {
    if (lines.length > 0) writeFileSync(join(service.dir, "nightly.csv"), [HEADER, ...lines].join("\n"));
    return service.finished(await service.post("/integrations/nightly/runs"));
  }
  await night();
  await night();
  expect((await list("nightly")).failures).toMatchObject([{ kind: "run", times: 2 }]);
  await night("N1,One,,many", "N2,Two,,few", ",Nameless,,1");
  const again = await night("N2,Two,,some", "N1,One,,many", ",Nameless,,1");
  expect((await list("nightly")).failures.map(({ runId, times }) => [runId, times])).toEqual(
    Array(3).fill([again.id, 2]),
  );
  await idle();
  // Another process knows what has been told.
  await service.broker.ledger.kept(again.id).remove("notified");
  await followUp((await service.another()).broker, again, undefined);

  await night("N1,One,,1", "N2,Two,,");
  expect(await open("nightly"), "a row without a key cannot be told from another").toEqual([""]);
  await idle();
  await act("/failures/dismiss", { all: true, integration: "nightly" });
  await vi.waitUntil(() => alerts().at(-1).openFailures === 0, 20_000);
  expect(
    alerts().map(({ status, causes }) => [status, ...causes.map(({ field }) => field ?? "run")].join(" ")),
  ).toEqual([
    "failed run",
    "partial NumberOfEmployees Ext__c",
    "resolved run",
    "resolved NumberOfEmployees",
    "resolved Ext__c",
  ]);
  expect(alerts()[1].text).toMatch(
    /3 failed rows. The main cause is \w+ in firms.NumberOfEmployees, with 2 rows/,
  );
  expect(hook.requests.filter(({ path, body }) => path === "/general" && body.includes("nightly"))).toEqual(
    [],
  );
  expect(await service.broker.redis.hget("loadstone:integration-files", "nightly")).not.toContain("secret");
});

test("an alert's address cannot be written into the file", () => {
  const parse = () => parseIntegration(`webhook: https://chat.example/hush\n${firms()}`, "/a.yaml", {});
  expect(parse).toThrow(/webhook.*put it in a variable/);
  expect(parse).not.toThrow(/hush/);
});

test("some rows are retried, corrected or dismissed, and the run's retry then takes only the others", async () => {
  service.org.addFault({
    kind: "rowError",
    where: { Name: "Refused" },
    statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION",
  });
  const first = await push("some", "S1,Refused,,", "S2,Refused,,", "S3,Three,,many", "S4,Four,,few");
  service.org.clearFaults();
  expect((await list("some", "&field=NumberOfEmployees")).total).toBe(2);
  expect((await list("some", "&q=THREE")).failures).toMatchObject([{ key: "S3", line: 4 }]);

  expect((await retry({ ids: [await idOf("some", "S1")] })).map(countsOf)).toEqual([
    { firms: { created: 1 } },
  ]);
  const id = await idOf("some", "S3");
  expect((await act("/failures/correct", { id, values: { Stuff: "3" } })).text).toContain(
    "no value called Stuff",
  );
  const corrected = await service.finished(
    await act("/failures/correct", { id, values: { Staff: "3", Name: "Three" } }),
  );
  expect(service.account("S3").NumberOfEmployees).toBe(3);
  expect(corrected.warnings).toEqual([expect.stringContaining("with Staff corrected")]);
  expect((await service.get(`/runs/${corrected.id}/steps/firms/results.csv`)).text).toMatch(
    /Staff was corrected.*many.*3/,
  );
  expect((await service.get("/log")).text).toContain("Staff in some, step firms, line 4");
  expect((await act("/failures/correct", { id })).status).toBe(404);

  for (const unclear of [{}, { integration: "some" }, { all: true, integraton: "other" }])
    expect((await act("/failures/dismiss", unclear)).status).toBe(400);
  expect(
    (await act("/failures/dismiss", { all: true, integration: "some", before: "2001-01-01T00:00:00Z" })).json,
  ).toEqual({ dismissed: 0 });
  await act("/failures/dismiss", { ids: [await idOf("some", "S4")] });
  expect(await open("some")).toEqual(["S2"]);

  const rest = await service.finished(await service.post(`/runs/${first.id}/retry`));
  expect(countsOf(rest)).toEqual({ firms: { created: 1 } });
  expect(rest.warnings).toEqual(["This retry leaves out 1 dismissed row."]);
  expect(await open("some")).toEqual([]);
});

test("a correction that has been undone can be made again, and holds up no other row of its run", async () => {
  const correct = async (key, Staff) =>
    service.finished(await act("/failures/correct", { id: await idOf("back", key), values: { Staff } }));
  await push("back", "B1,One,,many", "B2,Two,,few");
  const wrong = await correct("B1", "800");
  await correct("B2", "some");
  await service.finished(await service.post(`/runs/${wrong.id}/undo`));
  expect(await open("back")).toEqual(["B1", "B2"]);

  await correct("B1", "8");
  await correct("B2", "2");
  expect(["B1", "B2"].map((key) => service.account(key).NumberOfEmployees)).toEqual([8, 2]);
  expect(await open("back")).toEqual([]);
});

test("a retry that has been undone is not itself retried, as a policy would try to", async () => {
  service.org.addFault({
    kind: "rowError",
    where: { Name: "Late" },
    statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION",
  });
  const first = await push("back", "B3,Late,,", "B4,Four,,few");
  service.org.clearFaults();
  const again = await service.finished(await service.post(`/runs/${first.id}/retry`));
  await service.finished(await service.post(`/runs/${again.id}/undo`));
  expect((await service.post(`/runs/${again.id}/retry`)).text).toContain("has been undone");
  expect((await retry({ all: true, integration: "back" })).map(countsOf)).toEqual([
    { firms: { created: 1, failed: 1 } },
  ]);
});

test("a record's page starts with its latest runs, and with an open failure however old", async () => {
  await push("long", "R1,Oldest name,,");
  await push("long", "R1,,555,many");
  for (let night = 1; night <= 11; night++) await push("long", `R1,Night ${night}.,,`);
  const page = async (query) => (await service.get(`/records?q=R1${query}`, BROWSER)).text;
  const latest = await page("");
  for (const text of ["Night 11.", "Still not loaded:", "Show the whole history"])
    expect(latest).toContain(text);
  expect(latest).not.toContain("Oldest name");
  expect(await page("&all=true")).toContain("Oldest name");
  expect(await page("&all=true")).not.toContain("Show the whole history");
  expect((await service.get("/records?q=R1")).json.entries).toHaveLength(13);
});

test("a chosen row takes its document along, and no line is taken for missing that failed apart from it", async () => {
  async function send(firms, people) {
    const sources = {
      firms: { rows: firms.map((Key) => ({ Key, Name: Key })) },
      people: { rows: people.map(([Key, Firm, Born = ""]) => ({ Key, Name: Key, Firm, Born })) },
    };
    return service.finished(await act("/integrations/documents/runs", { sources }));
  }
  const people = () =>
    service.org
      .records("Contact")
      .map(({ Ext__c }) => Ext__c)
      .sort();
  await send(
    ["D1"],
    [
      ["stray", "D1"],
      ["gone", "D1"],
    ],
  );
  await send(
    ["D1", "D2"],
    [
      ["a", "D1", "soon"],
      ["b", "D1"],
      ["stray", "D9"],
      ["c", "D2", "never"],
    ],
  );

  const id = await idOf("documents", "a");
  await service.finished(await act("/failures/correct", { id, values: { Born: "1990-01-02" } }));
  expect(people()).toEqual(["a", "b", "stray"]);
  expect(await open("documents")).toEqual(["D2", "c", "stray"]);

  // A dismissed row still goes along with its document.
  await act("/failures/dismiss", { ids: [await idOf("documents", "D2")] });
  await service.finished(
    await act("/failures/correct", { id: await idOf("documents", "c"), values: { Born: "" } }),
  );
  expect(people()).toEqual(["a", "b", "c", "stray"]);
  const ends = () =>
    hook.requests
      .map(({ body }) => JSON.parse(body))
      .filter(({ status, integration }) => status === "resolved" && integration === "documents");
  await vi.waitUntil(() => ends().length > 0, 20_000);
  expect(ends()[0].causes).toContainEqual(expect.objectContaining({ field: "Birthdate" }));
});

test("a held run's rows count once it is cancelled or approved, unless newer data has come meanwhile", async () => {
  const held = await push("guarded", "G1,One,,", "G2,Two,,");
  expect([held.status, await open("guarded")]).toEqual(["held", []]);
  expect((await service.get("/metrics")).text).toContain(
    'loadstone_needs_attention{integration="guarded"} 1',
  );
  await service.post(`/runs/${held.id}/cancel`);
  expect(await open("guarded")).toEqual(["G1", "G2"]);
  await push("guarded", "G1,Newer,,");
  expect((await retry({ all: true, integration: "guarded" })).map(countsOf)).toEqual([
    { firms: { created: 1, skipped: 1 } },
  ]);
  expect(await open("guarded")).toEqual([]);
});

test("a row that failed on its link, or before the link pass, leaves once its record has been loaded whole", async () => {
  async function send(Staff, Main) {
    const firm = (Key, more) => ({ Key, Name: Key, Staff: "1", Main: "L0", Phone: "", ...more });
    const firms = { rows: [firm("L1", { Staff }), firm("L2", { Main })] };
    const sources = { firms, people: { rows: [{ Key: "L0", Firm: "L2" }] } };
    await service.finished(await act("/integrations/linked/runs", { sources }));
    return open("linked");
  }
  expect(await send("many", "Nobody")).toEqual(["L1", "L2"]);
  expect(await send("2", "L0")).toEqual([]);
});

test("an inbox file that cannot be read stays listed whatever follows, and production asks before a retry", async () => {
  const integration = parseIntegration(firms(), join(service.dir, "inbox.yaml"), {});
  const inputs = { firms: { bytes: Buffer.from("{"), name: "cut-off.json" } };
  await enqueueRun(service.broker, integration, { trigger: "inbox", inputs });
  await push("inbox", "I1,One,,1");
  await push("inbox", "I2,Two,,many");
  expect((await list("inbox")).failures.map(({ kind }) => kind)).toEqual(["run", "failed"]);

  const withoutLogin = await service.another(
    Object.fromEntries(Object.keys(service.org.env).map((name) => [name, ""])),
  );
  const form = { ...BROWSER, "content-type": "application/x-www-form-urlencoded" };
  const send = (query) => withoutLogin.post(`/failures/retry${query}`, "all=true&integration=inbox", form);
  const runs = await service.runCount();
  expect((await send("")).text).toContain("Send 1 failed row again?");
  expect(await service.runCount()).toBe(runs);
  expect((await send("?confirmed=yes")).status).toBe(303);
});

test("an undo brings back what its run had closed, and an erased row leaves", async () => {
  const first = await push("past", "U2,Two,,U2-staff", "U1,One,,many");
  const newer = await push("past", "U1,One,,1", "U3,Three,,many");
  expect(await open("past")).toEqual(["U2", "U3"]);
  await service.finished(await service.post(`/runs/${newer.id}/undo`));
  expect(await open("past")).toEqual(["U1", "U2", "U3"]);
  expect((await act("/failures/retry", { ids: [await idOf("past", "U3")] })).text).toContain(
    "has been undone",
  );

  const runPage = async () => (await service.get(`/runs/${first.id}`, BROWSER)).text;
  expect(await runPage()).toContain("U2-staff");
  await eraseRecord(service.broker.ledger, { text: "U2" }, true);
  expect(await runPage()).not.toContain("U2-staff");
  expect((await list("past")).total).toBe(2);
  expect(await open("past")).toEqual(["U1", "U3"]);
});

test("retention keeps a run with open failures for longer, and then says that they went", async () => {
  await push("kept", "K1,One,,many");
  await idle();
  const apply = async (env) =>
    applyRetention((await service.another({ LOADSTONE_KEEP_DAYS: "1e-12", ...env })).broker, "kept");
  await apply({ LOADSTONE_KEEP_FAILURE_DAYS: "1" });
  expect(await open("kept")).toEqual(["K1"]);

  await apply({});
  expect(await list("kept")).toMatchObject({ total: 0, expired: [{ count: 1 }] });
  expect(JSON.parse(hook.requests.at(-1)!.body)).toMatchObject({ status: "expired", expired: 1 });
  expect((await service.get("/failures", BROWSER)).text).toContain("grew too old");
  await act("/failures/expired/dismiss", {});
  expect((await list("kept")).expired).toEqual([]);
});

test("a run whose worker died before it listed the failures is listed, and so is all after the lists are lost", async () => {
  const { redis, ledger } = service.broker;
  const run = await push("stored", "C1,One,,many");
  await idle();
  const copy = { ...run, id: `${run.id}0`, sequence: run.sequence + 1 };
  await redis.copy(`loadstone:runs/${run.id}`, `loadstone:runs/${copy.id}`);
  await ledger.addRun(copy);
  expect((await list("stored")).failures).toMatchObject([{ runId: copy.id, times: 2 }]);

  const before = (await service.get("/failures")).json;
  await redis.del(await redis.keys("loadstone:failures*"));
  expect((await service.get("/failures")).json).toEqual(before);
});
