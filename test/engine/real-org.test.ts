import { expect, test, vi } from "vitest";
import { isRequired } from "../../src/integration/bind-inbound.js";
import { fieldNamed } from "../../src/salesforce/describe.js";
import { connectOrg } from "../../src/salesforce/org.js";
import { countsOf, csv, project } from "../support/project.js";

const step = (settings) => JSON.stringify({ steps: { rows: { source: "rows.csv", ...settings } } });
const accounts = (fields, more = {}) =>
  step({ object: "Account", key: "AccountNumber", fields: { AccountNumber: "No", ...fields }, ...more });

async function load(yaml, rows, setup = {}) {
  const made = await project({ "integration.yaml": yaml, "rows.csv": rows }, { setup });
  async function results() {
    const run = await made.run();
    countsOf(run);
    return made.outcomes(run, "rows");
  }
  const ends = async () => (await results()).map(({ outcome, error }) => error?.code ?? outcome);
  return { ...made, results, ends };
}

test("a run that stops part-way through a batch counts what it saved, and so does its retry", async () => {
  const rows = `${csv("No,Name", 1000, (n) => `${n},Firm`)}\n0,Again\n999,Again\nX,`;
  const { org, env, run, retry } = await load(accounts({ Name: "Name" }), rows);
  env.SF_RETRY_SECONDS = "0.2";
  org.addFault({ kind: "unavailable", route: "write", skip: 4, times: "always" });
  const stopped = await run();
  const saved = org.records("Account").length;
  expect(saved).toBeGreaterThan(790);
  expect(stopped).toMatchObject({ status: "interrupted", apiCalls: org.calls().total });
  expect(stopped.steps[0]).toMatchObject({ created: saved, unchanged: 0, unknown: 0 });
  expect((await retry(stopped)).steps[0].created).toBe(saved);
  org.clearFaults();
  const ended = await retry(stopped);
  expect(countsOf(ended)).toEqual({ rows: { created: 1000, merged: 2, failed: 1 } });
  expect(ended.apiCalls).toBe(org.calls().total);
});

test("a run that waits for a write with no answer shows as paused, with the reason", async () => {
  const { org, env, run, host } = await load(accounts({ Name: "Name" }), "No,Name\n1,Fennel");
  env.SF_SETTLE_SECONDS = "60";
  org.addFault({ kind: "reject", route: "write", status: 504 });
  const running = run();
  const paused = await vi.waitUntil(
    async () => (await host().ledger.listRuns()).find(({ status }) => status === "paused"),
    { timeout: 30_000, interval: 20 },
  );
  expect(paused.pauseReason).toMatch(/no answer for 1 write to Account.*SF_SETTLE_SECONDS/);
  org.insert("Account", [{ AccountNumber: "1", Name: "Fennel" }]);
  expect(countsOf(await running)).toEqual({ rows: { created: 1 } });
});

const PERSONS = { features: { personAccounts: true } };
const NAMES = { Name: "Name", FirstName: "First", LastName: "Last" };

test("a person account is not made where its row's Name would be lost, or would miss it next time", async () => {
  const rows = 'No,Name,First,Last\n1,"Roe, Jo",Jo,Roe\n2,Ed Poe,Ed,Poe\n3,Fennel GmbH,Al,Buyer';
  const byName = await load(accounts(NAMES, { key: "Name" }), rows, PERSONS);
  expect(await byName.ends()).toEqual(["WRONG_KIND_OF_ACCOUNT", "created", "WRONG_KIND_OF_ACCOUNT"]);
  expect((await byName.ends())[1]).toBe("unchanged");
  const byNumber = await load(accounts(NAMES), rows, PERSONS);
  expect(await byNumber.ends()).toEqual(["created", "created", "WRONG_KIND_OF_ACCOUNT"]);
});

test("neither a LastName that is held back nor a blank ParentId blocks a person account", async () => {
  const fields = {
    Name: "Last",
    LastName: { formula: "Last", write: "onCreate" },
    ParentId: "Parent",
    Phone: "Phone",
  };
  const yaml = accounts(fields, { blanks: "clear" });
  const { ends, write, org } = await load(yaml, "No,Last,Parent,Phone\n1,Quill,,1", PERSONS);
  expect(await ends()).toEqual(["created"]);
  write({ "rows.csv": "No,Last,Parent,Phone\n1,Moss,,2" });
  expect(await ends()).toEqual(["updated"]);
  expect(org.records("Account")).toMatchObject([{ Name: "Quill", Phone: "2" }]);
});

const OPTIONAL_PARTS = {
  object: "Account",
  key: ["AccountNumber", "Site"],
  fields: {
    AccountNumber: { formula: "No", optional: true },
    Site: { formula: "Site", optional: true },
    Name: "Name",
  },
};

test("a create whose key has a blank part is looked for when its answer is lost", async () => {
  const { ends, org } = await load(step(OPTIONAL_PARTS), "No,Site,Name\n1,,A\n,Graz,B\n1,Graz,C");
  org.addFault({ kind: "lostAnswer", route: "write" });
  expect(await ends()).toEqual(["created", "created", "created"]);
  expect(org.records("Account")).toHaveLength(3);
});

test("a Bulk job's results are matched by a key with a blank part, those of failed rows too", async () => {
  const yaml = step({ ...OPTIONAL_PARTS, api: "bulk" });
  const { ends, org } = await load(yaml, "No,Site,Name\n1,,A\n,Graz,B\n2,,Bad");
  org.addFault({ kind: "rowError", statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION", where: { Name: "Bad" } });
  expect(await ends()).toEqual(["created", "created", "FIELD_CUSTOM_VALIDATION_EXCEPTION"]);
  expect(org.requests().filter(({ path }) => path.includes("composite/sobjects"))).toEqual([]);
});

test("a hard delete that a trigger cannot bear names the way out", async () => {
  const records = { Account: ["1", "2"].map((AccountNumber) => ({ Name: "Firm", AccountNumber })) };
  const { results, org } = await load(accounts({}, { operation: "hardDelete" }), "No\n1\n2", { records });
  org.addFault({ kind: "heavyTrigger", bears: 1 });
  expect((await results())[0].error.message).toContain("use operation: delete");
});

const VERSIONS = step({
  object: "ContentVersion",
  key: "Title",
  fields: { Title: "T", VersionData: "Data" },
});

test("a changed file's error says what to do, and does not hold the file", async () => {
  const { results, write } = await load(VERSIONS, "T,Data\nTerms,aGVsbG8=");
  await results();
  write({ "rows.csv": `T,Data\nTerms,${Buffer.alloc(3000).toString("base64")}` });
  const [{ error }] = await results();
  expect(error.value).toBe("(a file of 3000 bytes)");
  expect(error.message).toContain("operation: insert");
});

test("a new version is not asked for a ContentDocumentId, although a real org describes it as required", async () => {
  const { env } = await project({});
  const objects = await connectOrg(env).describe(["ContentVersion", "ContentDocumentLink"]);
  const needsDocument = (object) =>
    isRequired(
      { ...fieldNamed(object, "ContentDocumentId"), nillable: false, defaultedOnCreate: false },
      object,
    );
  expect(objects.map(needsDocument)).toEqual([false, true]);
});

test("a lookup that meets a converted lead says how to leave it out, and that works", async () => {
  const tasks = (pair) =>
    step({
      object: "Task",
      key: "Subject",
      fields: { Subject: "Last", WhoId: `VLOOKUP(Lead, Id, LastName, Last${pair})` },
    });
  const { results, ends, write, org } = await load(tasks(""), "Last\nQuill");
  org.insert(
    "Lead",
    [true, false].map((IsConverted) => ({ LastName: "Quill", Company: "Fennel", IsConverted })),
  );
  expect((await results())[0].error.message).toContain("IsConverted, false");
  write({ "integration.yaml": tasks(", IsConverted, false") });
  expect(await ends()).toEqual(["created"]);
});
