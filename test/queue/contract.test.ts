import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { summarise } from "../../src/ledger/run.js";
import { accountRows, accounts, FAMILY, service, until } from "./service.js";

test("a plain BullMQ client starts a run, and gets its summary back", async () => {
  const s = await service({
    "integration.yaml": FAMILY,
    "accounts.csv": accountRows(2),
    "contacts.csv": "Code,Name,Account\nC1,Quill,A0",
    "drop/more.csv": "Code,Name\nA7,From a file",
  });
  await s.worker();
  const { send, queue } = await s.client();

  const whole = await send({ integration: "erp" });
  expect(whole).toEqual(summarise(await s.broker.ledger.getRun(whole.runId)));
  expect(whole).toMatchObject({
    status: "succeeded",
    steps: [
      { name: "accounts", rows: 2, created: 2 },
      { name: "contacts", rows: 1, created: 1 },
    ],
  });

  const rows = [
    { Code: "C2", Name: "Pushed", Account: "A1" },
    { Code: "C3", Name: "Orphan", Account: "A9" },
  ];
  expect(
    await send({ integration: "erp", sources: { contacts: { rows } } }, { jobId: "pushed" }),
  ).toMatchObject({
    status: "partial",
    steps: [{ name: "contacts", created: 1, failed: 1 }],
  });
  const job = await queue.getJob("pushed");
  expect(JSON.stringify(job.data)).not.toContain("Orphan");
  expect(job.progress).toBe(100);
  expect((await queue.getJobLogs("pushed")).logs).toContain("contacts: 1 created, 1 failed");

  await send({ integration: "erp", sources: { accounts: { file: "drop/more.csv" } } });
  expect(s.names()).toContain("From a file");
});

test("a bad payload fails once, says why, and blocks nothing", async () => {
  const s = await service({ "integration.yaml": accounts("source: { inbox: in/*.csv }") });
  await s.worker();
  const { queue, send } = await s.client();
  const to = (sources) => ({ integration: "erp", sources });
  const cases: [unknown, RegExp][] = [
    [null, /^BAD_PAYLOAD: .*A job looks like/],
    ["erp", /^BAD_PAYLOAD/],
    [{}, /^BAD_PAYLOAD: integration/],
    [{ integration: "erb" }, /^INTEGRATION_NOT_FOUND: .*did you mean erp/],
    [{ integration: "erp", source: {} }, /^BAD_PAYLOAD: .*"source"/],
    [{ integration: "erp", format: 2 }, /newer Loadstone/],
    [{ integration: "erp" }, /^SOURCE_MISSING/],
    [{ integration: "erp", runId: "20310314-020000-123abc" }, /^RUN_NOT_FOUND/],
    [to({}), /name at least one step/],
    [to({ acounts: { rows: [] } }), /^UNKNOWN_STEP: .*did you mean accounts/],
    [to({ accounts: { rows: "A1" } }), /^BAD_PAYLOAD: sources.accounts/],
    [to({ accounts: { rows: [], file: "a.csv" } }), /^BAD_PAYLOAD/],
  ];
  for (const [data, reason] of cases) {
    const { id } = await queue.add("import", data, { attempts: 5 });
    await until(async () => (await queue.getJob(id)).finishedOn);
    expect(await queue.getJob(id), JSON.stringify(data)).toMatchObject({
      attemptsMade: 1,
      failedReason: expect.stringMatching(reason),
    });
  }
  expect(s.org.calls().writes).toBe(0);
  const { steps } = await send(to({ accounts: { rows: [{ Code: "A", Name: "Fine" }, 7] } }));
  expect(steps, "an item that is no row fails alone").toMatchObject([{ created: 1, failed: 1 }]);
  await until(async () => (await s.broker.redis.keys("loadstone:line:*")).length === 0);
});

test("a job can name only a data file inside the integration's folder", async () => {
  const rows = "Code,Name\nA,Private";
  const s = await service({
    "erp/integration.yaml": accounts(),
    "erp/.env": rows,
    "erp/.hidden/a.csv": rows,
    "erp/server.key": rows,
    "erp/folder.csv/a.txt": rows,
    "erp-other/a.csv": rows,
    "outside.csv": rows,
  });
  symlinkSync(s.path("outside.csv"), s.path("erp/link.csv"));
  symlinkSync(s.path("erp-other"), s.path("erp/linked"));
  await s.worker();
  const { send } = await s.client();
  for (const file of [
    ...[
      "../outside.csv",
      s.path("outside.csv"),
      "../erp-other/a.csv",
      "link.csv",
      "linked/a.csv",
      "../*.csv",
    ],
    ...[".env", ".hidden/a.csv", "server.key", "integration.yaml", "folder.csv", "absent.csv", "a\0.csv"],
  ])
    await expect(send({ integration: "erp", sources: { accounts: { file } } }), file).rejects.toThrow(
      /^BAD_PAYLOAD: .* is not a data file inside/,
    );
  expect(await s.broker.ledger.listRuns()).toEqual([]);
});
