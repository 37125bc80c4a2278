import { text } from "node:stream/consumers";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { accounts, connect } from "./connect.js";

const UPSERT = { object: "Account", operation: "upsert", externalIdFieldName: "Ext__c" };
const manyRows = (count: number) =>
  ["Ext__c,Name", ...accounts(count).map((each) => `${each.Ext__c},${each.Name}`)].join("\n");

async function connectBulk() {
  const session = await connect();
  const { api } = session;
  async function submit(csv: string, settings: object = UPSERT) {
    const job = `/jobs/ingest/${(await api("POST", "/jobs/ingest", settings)).body.id}`;
    await api("PUT", `${job}/batches`, csv, { headers: { "content-type": "text/csv" } });
    await api("PATCH", job, { state: "UploadComplete" });
    return job;
  }
  async function finish(job: string) {
    await expect
      .poll(async () => (await api("GET", `${job}/failedResults`)).status, { interval: 5, timeout: 20_000 })
      .toBe(200);
    const sets = ["successfulResults", "failedResults", "unprocessedrecords"];
    const [saved, failed, unprocessed] = await Promise.all(
      sets.map(async (set) => parse<any>((await api("GET", `${job}/${set}/`)).text, { columns: true })),
    );
    return { info: (await api("GET", job)).body, saved, failed, unprocessed };
  }
  return { ...session, submit, finish };
}

test("an empty cell keeps, #N/A clears, a bad row fails alone, and echoes are reformatted", async () => {
  const { org, submit, finish } = await connectBulk();
  const [id] = org.insert("Account", [{ Name: "Fennel", Ext__c: "A", Phone: "555", Fax: "556" }]);
  const csv = [
    "Ext__c,Name,Phone,Fax,Big__c,Seen__c,Parent.Ext__c",
    "A,,,#N/A,640,2031-03-14T10:00:00+01:00,",
    'B,"Quill, ""Q""",,,,,A',
    "C,Bad,,,,someday,",
  ];
  const { info, saved, failed } = await finish(await submit(csv.join("\n")));
  expect(info).toMatchObject({ state: "JobComplete", numberRecordsProcessed: 3, numberRecordsFailed: 1 });
  expect(saved.find((row) => row.Ext__c === "A")).toMatchObject({
    sf__Id: id,
    sf__Created: "false",
    Big__c: "640.0",
    Seen__c: "2031-03-14T09:00:00.000Z",
  });
  expect(failed).toMatchObject([
    { sf__Id: "", sf__Error: expect.stringMatching(/^INVALID_FIELD:.*someday.*:Seen__c --$/) },
  ]);
  expect(org.records("Account")).toMatchObject([
    { Name: "Fennel", Phone: "555", Fax: null },
    { Name: 'Quill, "Q"', ParentId: id },
  ]);
});

test("a failed job has committed rows, and its shuffled sets account for every row", async () => {
  const { org, submit, finish } = await connectBulk();
  org.addFault({ kind: "failedJob", afterRows: 250 });
  org.addFault({ kind: "rowLock", every: 50 });
  const { info, saved, failed, unprocessed } = await finish(await submit(manyRows(600)));
  expect([info.state, saved.length, failed.length, unprocessed.length]).toEqual(["Failed", 245, 5, 350]);
  expect(new Set([...saved, ...failed, ...unprocessed].map((row) => row.Ext__c)).size).toBe(600);
  const stored = org.records("Account").map(({ Id }) => Id);
  expect(saved.map((row) => row.sf__Id)).not.toEqual(stored);
  expect(new Set(saved.map((row) => row.sf__Id))).toEqual(new Set(stored));
});

test.each([
  ["Ext__c,Nope\nA,1", /^InvalidBatch : Field name not found : Nope/],
  ["Ext__c,User:Owner.Email\nA,1", /Field name not found/],
  ["Ext__c,Name\r\nA,1\r\n", /LineEnding/],
  ['Ext__c,Name\nA,"open', /Failed to parse CSV/],
  ["", /no data/],
])("%j fails the job", async (csv, message) => {
  const { submit, finish } = await connectBulk();
  expect((await finish(await submit(csv))).info).toMatchObject({
    state: "Failed",
    errorMessage: expect.stringMatching(message),
  });
});

test("a running job can be listed and aborted, and only then deleted", async () => {
  const { org, api, submit, finish } = await connectBulk();
  const hold = org.hold({ route: "bulkProcess" });
  const job = await submit(manyRows(3));
  await hold.reached;
  expect((await api("GET", "/jobs/ingest")).body.records).toMatchObject([{ state: "InProgress" }]);
  expect((await api("DELETE", job)).status).toBe(400);
  expect((await api("PATCH", job, { state: "UploadComplete" })).status).toBe(400);
  await api("PATCH", job, { state: "Aborted" });
  hold.release();
  expect(await finish(job)).toMatchObject({
    info: { state: "Aborted" },
    saved: [],
    unprocessed: { length: 3 },
  });
  expect([(await api("DELETE", job)).status, (await api("GET", job)).status]).toEqual([204, 404]);
});

test("jsforce's own Bulk clients insert, query and delete", async () => {
  const { org, conn } = await connect();
  const load = (operation: "insert" | "delete", input: object[]) =>
    conn.bulk2.loadAndWaitForResults({ object: "Account", operation, input, pollInterval: 5 });
  const { successfulResults } = await load("insert", accounts(2));
  conn.bulk.pollInterval = 5;
  const found = await conn.bulk.query("SELECT Name, Owner.Alias FROM Account LIMIT 1");
  expect(await text(found.stream())).toBe('"Name","Owner.Alias"\n"Account 0","admin"\n');
  await load(
    "delete",
    successfulResults.map((row) => ({ Id: row.sf__Id })),
  );
  expect(org.records("Account", { includeDeleted: true })).toMatchObject([
    { IsDeleted: true },
    { IsDeleted: true },
  ]);
});
