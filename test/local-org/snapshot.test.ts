import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { tryDescribe } from "../../scripts/describes/trial.js";
import { takeSnapshot } from "../../src/cli/commands/snapshot.js";
import { localHost, runInProcess } from "../../src/engine/in-process.js";
import { startLocalOrg } from "../../src/local-org/index.js";
import { countsOf, project } from "../support/project.js";
import { connect, SETUP } from "./connect.js";

const INTEGRATION = `
steps:
  accounts: { source: rows.csv, object: Account, key: Ext__c, fields: { Ext__c: Ref, Name: Name, Tier__c: Tier } }
  invoices:
    source: rows.csv
    object: Invoice__c
    key: Name
    fields: { Name: Ref, Account__c: "VLOOKUP(Account, Id, Ext__c, Ref)" }
`;
const ROWS = "Ref,Name,Tier\nA1,Fennel,Silver\nA2,Sorrel,Tin";

const field = (name: string, type: string, more = {}) => ({
  name,
  label: name,
  type,
  createable: true,
  updateable: true,
  nillable: true,
  filterable: true,
  ...more,
});
const object = (name: string, fields: object[], more = {}) => ({
  name,
  label: name,
  createable: true,
  updateable: true,
  deletable: true,
  fields,
  ...more,
});

test("a snapshot holds no records, and gives a local org on which the integration runs as on the real one", async () => {
  const setup = { ...SETUP, records: { Account: [{ Name: "Confidential" }] } };
  const real = await project({ "integration.yaml": INTEGRATION, "rows.csv": ROWS }, { setup });
  const { folder, objects, mistakes } = await takeSnapshot(real.host().org(), await real.integration());
  expect([objects, mistakes]).toEqual([["Account", "Invoice__c"], []]);
  const saved = readdirSync(folder).map((name) => readFileSync(`${folder}/${name}`, "utf8"));
  expect(saved.join()).not.toMatch(/Confidential|"urls"/);
  expect(real.org.calls()).toMatchObject({ queries: 0, writes: 0 });

  const { org } = await connect({ folder: real.folder, setup: undefined });
  const env = { ...real.env, ...org.env };
  const counts = countsOf(await runInProcess(localHost(env, real.host().log), await real.integration()));
  expect(counts).toEqual({ accounts: { created: 1, failed: 1 }, invoices: { created: 1, failed: 1 } });
  expect(countsOf(await real.run())).toEqual(counts);
  expect(org.records("Account")).toMatchObject([{ Tier__c: "S" }]);
  org.delete("Account", [org.records("Account")[0].Id as string]);
  expect(org.records("Invoice__c")).toEqual([]);
});

test("it follows a query's relationships, and is not stopped by a mistake or a missing source", async () => {
  const { host, integration } = await project({
    "integration.yaml": `
steps:
  out:
    source: { soql: "SELECT Account.Name, (SELECT Subject FROM Cases) FROM Contact WHERE LastName = 'FROM Lead'" }
    target: { file: out.json }
    fields: { name: Account.Name }
  in: { source: absent.csv, object: Product2, key: Name, fields: { Name: Name, Nope__c: Name } }`,
  });
  expect(await takeSnapshot(host().org(), await integration())).toMatchObject({
    objects: ["Account", "Case", "Contact", "Product2"],
    mistakes: [expect.stringContaining("Nope__c")],
  });
});

test("a field that the describe lacks is hidden, yet the object's rules still work", async () => {
  const fields = [
    field("LastName", "string", { length: 80 }),
    field("Name", "string", { createable: false }),
    field("Asset__c", "reference", { referenceTo: ["Asset"], relationshipName: "Asset__r" }),
  ];
  const { org, query, write } = await connect({
    setup: {},
    describes: [object("Contact", fields, { keyPrefix: "003" })],
  });
  const [Asset__c] = org.insert("Asset", [{ Name: "Pump" }]);
  expect(await write("POST", "Contact", [{ LastName: "Quill", Asset__c }, { FirstName: "Ida" }])).toEqual([
    "ok",
    "INVALID_FIELD",
  ]);
  expect((await query("SELECT Name, Asset__r.Name FROM Contact")).body.records).toMatchObject([
    { Name: "Quill", Asset__r: { Name: "Pump" } },
  ]);
  expect((await query("SELECT Email FROM Contact")).status).toBe(400);
});

test("a described org's required fields and picklists do not stop the records that every org starts with", async () => {
  const required = { nillable: false };
  const zones = { restrictedPicklist: true, picklistValues: [{ value: "Europe/Vienna", active: true }] };
  const describes = [
    object("Profile", [
      field("Name", "string"),
      field("UserLicenseId", "reference", { ...required, referenceTo: ["UserLicense"] }),
    ]),
    object("User", [
      field("Username", "string"),
      field("Desk__c", "string", required),
      field("TimeZoneSidKey", "picklist", zones),
    ]),
    object("ContentVersion", [
      field("Title", "string"),
      field("VersionData", "base64"),
      field("ContentDocumentId", "reference", { ...required, referenceTo: ["ContentDocument"] }),
    ]),
  ];
  const { org, write } = await connect({ setup: {}, describes });
  expect(org.records("User")).toMatchObject([{ Username: org.credentials.username }]);
  expect(await write("POST", "User", [{ Username: "ida@example.com" }])).toEqual(["REQUIRED_FIELD_MISSING"]);
  expect(await write("POST", "ContentVersion", [{ Title: "Terms", VersionData: "AAAA" }])).toEqual(["ok"]);
});

test("every object of an org with all features describes the same after a round through a snapshot", async () => {
  const features = {
    personAccounts: true,
    statePicklists: true,
    currencies: ["EUR", "USD"],
    auditFields: true,
  };
  const describeAll = async ({ api }) => {
    const { sobjects } = (await api("GET", "/sobjects")).body;
    return Promise.all(
      sobjects.map(async ({ name }) => (await api("GET", `/sobjects/${name}/describe`)).body),
    );
  };
  const describes = await describeAll(await connect({ setup: { ...SETUP, features } }));
  expect(await describeAll(await connect({ setup: {}, describes }))).toEqual(describes);
});

test.each([
  ["{", /Account\.json is not valid JSON/],
  [
    JSON.stringify(object("Account", [{ name: "Name", label: "Name", type: "string" }])),
    /Account\.json is not the full describe.*fields\.0\.createable/,
  ],
])("a saved describe %s is explained", async (text, message) => {
  const { folder } = await project({ "local-org-describes/Account.json": text });
  await expect(startLocalOrg({ folder })).rejects.toThrow(message);
});

test("a value for every writable field of a describe loads, and a second run writes nothing", async () => {
  const { api } = await connect();
  const trial = await tryDescribe((await api("GET", "/sobjects/Lead/describe")).body, "rest");
  expect(trial).toMatchObject({ problems: [], loaded: trial.writable, secondRunWrites: 0 });
  expect(trial.writable).toBeGreaterThan(20);
});
