// What the connector needs of an org, using standard objects only. `npm test` runs this against the local org,
// and `npm run test:live` against a sandbox. Where Salesforce's answer is an open question, a test accepts
// each answer that the connector is built for, and reports the one it got.
import { describe, expect, test } from "vitest";
import { writeByBulk } from "../../../src/salesforce/bulk/index.js";
import { awaitEnd, createJob, setState, uploadData, type JobInfo } from "../../../src/salesforce/bulk/job.js";
import { writeByRest } from "../../../src/salesforce/collections.js";
import { Refusal } from "../../../src/salesforce/connection/failures.js";
import { fieldNamed } from "../../../src/salesforce/describe.js";
import { converterFor, fromOrg, sameValue } from "../../../src/salesforce/field-value.js";
import { findByKeys } from "../../../src/salesforce/find.js";
import { allowanceLeft, apiVersions, whoAmI } from "../../../src/salesforce/inspect.js";
import { create, jobOf, tally, times } from "../harness.js";
import { ask, connectForThisFile, email, named, objects, org, outcome, RUN, save, soql } from "./fixture.js";

connectForThisFile();

async function newPrice(name: string, UnitPrice: number) {
  const [product] = await save("Product2", [create({ Name: named(name) }, "Name")]);
  const [book] = await soql`SELECT Id FROM Pricebook2 WHERE IsStandard = true`;
  const values = { Product2Id: product.id, Pricebook2Id: book.Id, UnitPrice };
  const answer = await ask("POST", "", "PricebookEntry", [values]);
  expect(outcome(answer)).toBe("saved");
  return { Id: answer[0].id, ...values };
}

test("the org says who is logged in, which versions it offers and what allowance is left", async () => {
  expect((await whoAmI(org)).username).toContain("@");
  expect(await apiVersions(org)).toContain(org.settings.apiVersion);
  expect(await allowanceLeft(org)).toMatchObject({ left: expect.any(Number) });
});

test("describe marks keys and create-only fields, and knows no made-up object", async () => {
  expect(fieldNamed(objects.Contact, "email")).toMatchObject({ idLookup: true, type: "email" });
  expect(fieldNamed(objects.PricebookEntry, "Product2Id")).toMatchObject({
    createable: true,
    updateable: false,
  });
  expect(await org.describe([`Loadstone_${RUN}__c`])).toEqual([undefined]);
});

test("awkward keys are found in any case, in a statement too long for an address", async () => {
  const names = ["D'Arvo (Oil)", "North\\Cape", "End\\", "Müller & 50% +", "@{r0.id}"].map(named);
  const results = await save(
    "Account",
    names.map((Name) => create({ Name }, "Name")),
  );
  const keys = [
    ...names.map((name) => name.replace("test", "TEST")),
    ...times(1500, (n) => named(`absent ${n}`)),
  ];
  const found = new Map();
  const onRecord = (record) => void found.set(record.Name, record.Id);
  const keyFields = [fieldNamed(objects.Account, "Name")!];
  await findByKeys(org, [
    { object: "Account", keyFields, keys: keys.map((key) => [key]), select: [], onRecord },
  ]);
  expect(names.map((name) => found.get(name))).toEqual(results.map((result) => result.id));
  expect(found.size).toBe(names.length);
  expect(await soql`SELECT Id FROM Account WHERE Name IN ${[]}`).toEqual([]);
});

describe.each([
  { api: "REST", write: writeByRest },
  { api: "Bulk", write: writeByBulk },
])("over $api", ({ api, write }) => {
  test("what was written compares as unchanged; null clears, and a field left out stays", async () => {
    const given = {
      LastName: named(api),
      Email: email(`Mixed${api}`),
      Birthdate: "14.03.1981",
      Phone: " +49 30 1234 ",
      Description: 'one, "two"\nthree',
    };
    const fields = Object.keys(given).map((name) => fieldNamed(objects.Contact, name)!);
    const convert = (field) => converterFor(objects.Contact, field, { timezone: "GMT" })(given[field.name]);
    const values = Object.fromEntries(fields.map((field) => [field.name, convert(field)]));
    const noName = create({ Email: email(`nameless${api}`) }, "Email");
    const [made, refused]: any[] = await write(
      org,
      jobOf(objects.Contact, [create(values, "Email"), noName]),
    );
    expect(made.status).toBe("created");
    expect(refused).toMatchObject({ error: { code: "REQUIRED_FIELD_MISSING", field: "LastName" } });

    const read = async () =>
      (
        await soql`SELECT LastName, Email, Birthdate, Phone, Description FROM Contact WHERE Id = ${made.id}`
      )[0];
    const stored = await read();
    const differing = fields.filter(
      (field) => !sameValue(field, values[field.name], fromOrg(field, stored[field.name])),
    );
    expect(differing).toEqual([]);

    await write(org, jobOf(objects.Contact, [{ action: "update", id: made.id, values: { Phone: null } }]));
    expect(await read()).toMatchObject({ Phone: null, Birthdate: "1981-03-14" });

    const remove = () => write(org, jobOf(objects.Contact, [{ action: "delete", id: made.id, values: {} }]));
    expect(tally([...(await remove()), ...(await remove())])).toEqual({ deleted: 2 });
  });
});

describe("open questions", () => {
  test("does an upsert accept an unchanged create-only field?", async ({ annotate }) => {
    const { Id, ...values } = await newPrice("create-only", 10);
    const answer = outcome(await ask("PATCH", "/PricebookEntry/Id", "PricebookEntry", [{ Id, ...values }]));
    await annotate(answer);
    expect(answer).toMatch(/saved|INVALID_FIELD_FOR_INSERT_UPDATE/);

    const again = [create({ ...values, UnitPrice: "10" }, "Pricebook2Id", "Product2Id")];
    const resumed = await writeByRest(org, jobOf(objects.PricebookEntry, again, { resumed: true }));
    expect(resumed).toEqual([{ status: "created", id: Id }]);
  });

  test.for([
    { what: "unparseable value", bad: { Birthdate: "someday" } },
    { what: "unknown column", bad: { Loadstone_Missing__c: "x" } },
  ])("does one $what reject a whole request?", async ({ what, bad }, { annotate }) => {
    const records = (name) => [{ LastName: named(`${name} ${what}`) }, { LastName: named("bad"), ...bad }];
    await annotate(outcome(await ask("POST", "", "Contact", records("asked"))));
    const results = await save(
      "Contact",
      records("saved").map((values) => create(values)),
    );
    expect(results.map((result) => result.status)).toEqual(["created", "failed"]);
    expect(await soql`SELECT Id FROM Contact WHERE LastName = ${named(`saved ${what}`)}`).toHaveLength(1);
  });

  test.for([
    { spelling: "the same", first: "twice", second: "twice" },
    { spelling: "another", first: "twice in case", second: "TWICE IN CASE" },
  ])("what does a key repeated in $spelling case get?", async ({ first, second }, { annotate }) => {
    const answer = await ask("PATCH", "/Product2/Name", "Product2", [
      { Name: named(first) },
      { Name: named(second) },
    ]);
    await annotate(outcome(answer));
    const made = answer instanceof Refusal ? [] : answer.filter((row) => row.success && row.created);
    expect(await soql`SELECT Id FROM Product2 WHERE Name = ${named(first)}`).toHaveLength(made.length);
  });

  test("does an upsert on a key that is not unique ignore case?", async ({ annotate }) => {
    const [first] = await save("Product2", [create({ Name: named("case") }, "Name")]);
    // The connector counts only on the query ignoring case.
    expect(await soql`SELECT Id FROM Product2 WHERE Name = ${named("CASE")}`).toMatchObject([
      { Id: first.id },
    ]);
    const [second] = await save("Product2", [create({ Name: named("CASE") }, "Name")]);
    await annotate(second.status);
    expect(second.status).toBe(second.id === first.id ? "updated" : "created");
  });

  test("how is a polymorphic reference by external ID written?", async ({ annotate }) => {
    const { username, userId } = await whoAmI(org);
    const lead = { LastName: named("owner"), Company: named("owner") };
    const Owner = { attributes: { type: "User" }, Username: username };
    await annotate(`with attributes.type: ${outcome(await ask("POST", "", "Lead", [{ ...lead, Owner }]))}`);
    const [byId] = await save("Lead", [create({ ...lead, OwnerId: userId })]);
    expect(await soql`SELECT OwnerId FROM Lead WHERE Id = ${byId.id}`).toMatchObject([{ OwnerId: userId }]);
  });

  test("how does Bulk echo a numeric key?", async ({ annotate }) => {
    const amounts = ["640", "10000000", "123456789012345"];
    const csv = `Name,AnnualRevenue\n${amounts.map((amount) => `${named("echo")},${amount}\n`).join("")}`;
    const { id } = await createJob(org, "Account", { operation: "insert", key: [] });
    await uploadData(org, id, { bytes: csv.length, pieces: () => [csv] });
    await awaitEnd(org, (await setState(org, id, "UploadComplete")) as JobInfo, amounts.length);
    let text = "";
    const [path, sink] = [`jobs/ingest/${id}/successfulResults`, () => (chunk) => void (text += chunk)];
    await org.request({
      method: "GET",
      path,
      headers: { accept: "text/csv" },
      effect: "read",
      sink,
      read: () => true,
    });

    const echoes = text
      .trim()
      .split(/\r?\n/)
      .slice(1)
      .map((line) => line.split(",").at(-1)!.replaceAll('"', ""));
    await annotate(echoes.join(", "));
    const field = fieldNamed(objects.Account, "AnnualRevenue")!;
    expect(echoes.map((echo) => fromOrg(field, echo)).sort()).toEqual(amounts.sort());
  });

  test("what becomes of decimals beyond a field's scale?", async ({ annotate }) => {
    const { Id } = await newPrice("decimals", 1.005999);
    const field = fieldNamed(objects.PricebookEntry, "UnitPrice")!;
    const read = async () =>
      fromOrg(field, (await soql`SELECT UnitPrice FROM PricebookEntry WHERE Id = ${Id}`)[0].UnitPrice);
    await annotate(`1.005999 was stored as ${await read()}`);
    expect(await read()).toBe("1.005999");
    const UnitPrice = converterFor(objects.PricebookEntry, field, { timezone: "GMT" })("1.005999");
    await save("PricebookEntry", [{ action: "update", id: Id, values: { UnitPrice } }]);
    expect(await read()).toBe(UnitPrice);
  });
});
