import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startLocalOrg } from "../../src/local-org/index.js";
import { connect } from "./connect.js";

async function startWith(content: string | Buffer) {
  const folder = await mkdtemp(join(tmpdir(), "local-org-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  await writeFile(join(folder, "local-org.yaml"), content);
  return connect({ folder, setup: undefined });
}

test("the manual's example starts, and describe shows it", async () => {
  const manual = await readFile(new URL("../../docs/local-org.md", import.meta.url), "utf8");
  const { org, conn } = await startWith(/```yaml\n([^`]*)```/.exec(manual)![1]);
  expect(org.records("Contact")[0].AccountId).toBe(org.records("Account")[0].Id);
  const account = await conn.describe("account");
  expect(account.fields.find(({ name }) => name === "Ext__c")).toMatchObject({
    length: 40,
    idLookup: true,
    unique: true,
  });
  expect(account.recordTypeInfos).toMatchObject([
    { name: "Partner", recordTypeId: org.records("RecordType")[0].Id },
    { developerName: "Old_Style", available: false },
    { master: true },
  ]);
  expect(account.childRelationships).toContainEqual(
    expect.objectContaining({ relationshipName: "Invoices__r", cascadeDelete: true }),
  );
  expect((await conn.describeGlobal()).sobjects).toContainEqual(
    expect.objectContaining({ name: "Invoice__c", custom: true }),
  );
});

test("a UTF-16 file is read, and records keep their digits", async () => {
  const text =
    "\uFEFFrecords:\n  Account: [{ Name: Müller, AccountNumber: 00042, AnnualRevenue: 123456789012345678 }]";
  const { org } = await startWith(Buffer.from(text, "utf16le"));
  expect(org.records("Account")).toMatchObject([
    { Name: "Müller", AccountNumber: "00042", AnnualRevenue: "123456789012345678" },
  ]);
});

const field = (line: string) => `objects:\n  Account:\n    fields:\n      ${line}`;

test.each([
  ["objects: [", /line 1: not valid YAML/],
  ["object: {}", /Unrecognized key: "object"/],
  [field("A__c: { type: text }"), /line 4: objects\.Account\.fields\.A__c\.type: .*"string"/],
  [field("A__c: { type: string, externalID: true }"), /line 4: .*externalID/],
  [field("Ext: { type: string }"), /line 4: .*ends in __c/],
  [field("A__c: { type: reference, referenceTo: Acount }"), /line 4: .*Acount, but the objects are/],
  [field("A__c: { type: date, default: soon }"), /line 4: .*default: .*soon/],
  ["objects:\n  Invoice: {}", /line 2: .*ends in __c/],
  ["objects:\n  Lead:\n    assignTo: Nobody", /line 3: .*no queue/],
  [
    "objects:\n  Lead:\n    validationRules: [{ when: Nope = 1, message: x }]",
    /line 3: .*No such column 'Nope'/,
  ],
  [
    "records:\n  Contact:\n    - { LastName: A }\n    - { FirstName: B }",
    /line 4: .*REQUIRED_FIELD_MISSING.*LastName/,
  ],
])("%j is explained", async (text, message) => {
  await expect(startWith(text)).rejects.toMatchObject({
    code: "LOCAL_ORG_SETUP",
    message: expect.stringMatching(message),
  });
});

test("a port in use is explained", async () => {
  const { org } = await connect();
  await expect(startLocalOrg({ port: Number(new URL(org.url).port) })).rejects.toThrow(/in use/);
});
