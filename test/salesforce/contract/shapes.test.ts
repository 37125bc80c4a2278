// What Loadstone assumes of old data and odd fields. See org.test.ts for how these tests run.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { fetchBlob } from "../../../src/salesforce/blob.js";
import { Refusal } from "../../../src/salesforce/connection/failures.js";
import { fieldNamed } from "../../../src/salesforce/describe.js";
import { fromOrg, sameValue } from "../../../src/salesforce/field-value.js";
import { create, queryAll } from "../harness.js";
import { ask, connectForThisFile, named, objects, org, outcome, raw, save, soql } from "./fixture.js";

connectForThisFile();

const contactField = (test) => objects.Contact.fields.find(test);
const readContact = async (id: string, fields: string) =>
  (await queryAll(org, `SELECT ${fields} FROM Contact WHERE Id = '${id}'`))[0];

test("an old closed task is found, archived or not, and a deleted one is not", async ({ annotate }) => {
  const old = { Subject: named("old task"), Status: "Completed", ActivityDate: "2015-01-01" };
  const [kept, deleted] = await save("Task", [create(old), create(old)]);
  await save("Task", [{ action: "delete", id: deleted.id, values: {} }]);
  const found = await soql`SELECT Id, IsArchived FROM Task WHERE Subject = ${old.Subject}`;
  expect(found).toMatchObject([{ Id: kept.id }]);
  await annotate(`archived at once: ${found[0].IsArchived}`);
  const plain = await raw("GET", `query?q=SELECT+Id+FROM+Task+WHERE+IsArchived=true+LIMIT+1`);
  expect(plain.records, "archived tasks in a plain query").toEqual([]);
});

test("a file is queried as an address of its bytes, with their MD5", async ({ annotate }) => {
  const bytes = Buffer.from([0, 255, 128, 13, 10]);
  const file = { Title: named("file"), PathOnClient: "test.bin", VersionData: bytes.toString("base64") };
  const [{ id }] = await ask("POST", "", "ContentVersion", [file]);
  const [stored] = await soql`SELECT VersionData, Checksum FROM ContentVersion WHERE Id = ${id}`;
  expect(stored.Checksum).toBe(createHash("md5").update(bytes).digest("hex"));
  expect(await fetchBlob(org, stored.VersionData)).toEqual(bytes);
  await annotate(
    `new content for a version: ${outcome(await ask("PATCH", "", "ContentVersion", [{ Id: id, VersionData: "AAAA" }]))}`,
  );
});

test("rich text compares as unchanged in the form that it comes back in", async ({ annotate, skip }) => {
  const field = contactField(({ htmlFormatted, createable }) => htmlFormatted && createable);
  if (!field) return skip("Contact has no rich text field");
  const html = `<b>one</b><br/>flow &lt; limit & "dry", isn't it`;
  const [{ id }] = await save("Contact", [create({ LastName: named("rich"), [field.name]: html })]);
  const stored = (await readContact(id, field.name))[field.name];
  await annotate(stored);
  expect(sameValue(field, html, fromOrg(field, stored))).toBe(true);
});

test("a location is written by its parts and read nested", async ({ skip }) => {
  const field = contactField(({ type }) => type === "location");
  if (!field) return skip("Contact has no geolocation field");
  const stem = field.name.slice(0, -1);
  const [{ id }] = await save("Contact", [
    create({ LastName: named("spot"), [`${stem}Latitude__s`]: "47", [`${stem}Longitude__s`]: "15" }),
  ]);
  const { latitude, longitude } = (await readContact(id, field.name))[field.name];
  expect([Number(latitude), Number(longitude)]).toEqual([47, 15]);
});

test("an audit field is taken on create and refused on update", async ({ skip }) => {
  if (!fieldNamed(objects.Contact, "CreatedDate")!.createable)
    return skip("the user may not set audit fields");
  const CreatedDate = "2015-03-01T09:00:00.000+0000";
  const [{ id }] = await ask("POST", "", "Contact", [{ LastName: named("audit"), CreatedDate }]);
  expect(await readContact(id, "CreatedDate")).toMatchObject({ CreatedDate });
  expect(outcome(await ask("PATCH", "", "Contact", [{ Id: id, CreatedDate }]))).toContain(
    "INVALID_FIELD_FOR_INSERT_UPDATE",
  );
});

test("does describe tie states to countries, and does the API enforce it?", async ({ annotate, skip }) => {
  const state = fieldNamed(objects.Contact, "MailingStateCode");
  if (!state) return skip("state and country picklists are off");
  const described = (await raw("GET", "sobjects/Contact/describe")).fields.find(
    ({ name }) => name === state.name,
  );
  await annotate(`restricted: ${described.restrictedPicklist}; values: ${described.picklistValues.length}`);
  expect(described).toMatchObject({ dependentPicklist: true, controllerName: "MailingCountryCode" });
  expect(described.picklistValues.filter(({ validFor }) => !validFor)).toEqual([]);
  const inFlorida = (MailingCountryCode) => ({
    LastName: named(MailingCountryCode),
    MailingCountryCode,
    MailingStateCode: "FL",
  });
  expect(outcome(await ask("POST", "", "Contact", [inFlorida("US"), inFlorida("AU")]))).toBe(
    "saved, FIELD_INTEGRITY_EXCEPTION",
  );
});

test("a person account refuses a Name; does a business account refuse a blank person field?", async ({
  annotate,
  skip,
}) => {
  if (!fieldNamed(objects.Account, "IsPersonAccount")) return skip("person accounts are off");
  const [type] = await soql`SELECT Id FROM RecordType WHERE IsPersonType = true AND IsActive = true`;
  const person = { RecordTypeId: type.Id, LastName: named("person") };
  expect(outcome(await ask("POST", "", "Account", [person, { ...person, Name: named("person") }]))).toBe(
    "saved, INVALID_FIELD_FOR_INSERT_UPDATE",
  );
  await annotate(outcome(await ask("POST", "", "Account", [{ Name: named("business"), FirstName: null }])));
});

test("an order cannot be created activated", async ({ skip }) => {
  if (!(await org.describe(["Order"]))[0]?.createable) return skip("the user cannot create orders");
  const [{ id }] = await save("Account", [create({ Name: named("ordering") })]);
  const orders = ["Draft", "Activated"].map((Status) => ({
    AccountId: id,
    EffectiveDate: "2031-01-01",
    Status,
  }));
  expect((await ask("POST", "", "Order", orders)).map(({ success }) => success)).toEqual([true, false]);
});

test("can this user read validation rules, and use the UI API?", async ({ annotate }) => {
  const paths = {
    "validation rules": "tooling/query?q=SELECT+Id,Metadata+FROM+ValidationRule+LIMIT+1",
    "UI API": "ui-api/object-info/Account/picklist-values/012000000000000AAA",
  };
  for (const [what, path] of Object.entries(paths)) {
    const answer = await raw("GET", path);
    await annotate(`${what}: ${answer instanceof Refusal ? answer.code : "yes"}`);
    if (answer instanceof Refusal) expect([400, 403, 404]).toContain(answer.status);
    else expect(answer.records ?? answer.picklistFieldValues).toBeDefined();
  }
});
