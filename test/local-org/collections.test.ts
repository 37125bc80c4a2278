import { expect, test } from "vitest";
import { accounts, connect } from "./connect.js";

test("creates, updates, upserts and deletes through jsforce", async () => {
  const { org, conn } = await connect();
  const [fennel] = await conn.create("Account", [
    { Name: " Fennel ", Ext__c: "AB-1", Phone: "555", Fax: "1" },
  ]);
  expect(fennel).toEqual({ id: expect.stringMatching(/^001\w{15}$/), success: true, errors: [] });
  await conn.update("Account", [{ Id: fennel.id!, Phone: null, Site: "" }]);
  const results = await conn.upsert(
    "Account",
    [
      { Ext__c: "ab-1", Sic: "7" },
      { Ext__c: "B", Name: "Quill" },
    ],
    "Ext__c",
  );
  expect(results.map(({ created }) => created)).toEqual([false, true]);
  await conn.destroy("Account", [results[1].id!]);
  expect(org.records("Account")).toMatchObject([
    { Id: fennel.id, Name: "Fennel", Ext__c: "AB-1", Phone: null, Fax: "1", Sic: "7" },
  ]);
  expect(org.calls()).toMatchObject({ total: 4, writes: 4, recordsWritten: 5 });
});

test.each([
  [{ Name: null }, "REQUIRED_FIELD_MISSING"],
  [{ Name: "  " }, "REQUIRED_FIELD_MISSING"],
  [{ Name: "x".repeat(256) }, "STRING_TOO_LONG"],
  [{ Ext__c: "a0" }, "DUPLICATE_VALUE"],
  [{ Tier__c: "Silver" }, "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST"],
  [{ NumberOfEmployees: 123456789 }, "NUMBER_OUTSIDE_VALID_RANGE"],
  [{ Seen__c: "9999-12-31T00:00:00Z" }, "FIELD_INTEGRITY_EXCEPTION"],
  [{ Active__c: null }, "INVALID_TYPE_ON_FIELD_IN_RECORD"],
  [{ ParentId: "nonsense" }, "MALFORMED_ID"],
  [{ ParentId: "005Lo0000000001" }, "MALFORMED_ID"],
  [{ ParentId: "001Lo00000000zz" }, "INVALID_CROSS_REFERENCE_KEY"],
  [{ OwnerId: null }, "INVALID_CROSS_REFERENCE_KEY"],
  [{ RecordTypeId: "012Lo0000000002" }, "INVALID_CROSS_REFERENCE_KEY"],
  [{ Parent: { Ext__c: "none" } }, "INVALID_FIELD"],
  [{ Parent: { Name: "Account 0" } }, "INVALID_FIELD"],
  [{ Parent: { Ext__c: "A0" }, ParentId: null }, "INVALID_FIELD"],
  [{ Nothing__c: 1 }, "INVALID_FIELD"],
  [{ CreatedDate: "2020-01-01T00:00:00Z" }, "INVALID_FIELD_FOR_INSERT_UPDATE"],
  [{ Id: "001Lo0000000001" }, "INVALID_FIELD_FOR_INSERT_UPDATE"],
])("%j fails alone with %s", async (values, code) => {
  const { org, write } = await connect();
  org.insert("Account", accounts(1));
  expect(await write("POST", "Account", [{ Name: "Bad", ...values }, { Name: "Good" }])).toEqual([
    code,
    "ok",
  ]);
  expect(org.records("Account")).toHaveLength(2);
});

test.each([
  { Seen__c: "2031-03-14 10:00:00" },
  { Big__c: "many" },
  { Active__c: "true" },
  { NumberOfEmployees: 1.5 },
])("%j refuses the whole request", async (values) => {
  const { org, write } = await connect();
  expect(await write("POST", "Account", [{ Name: "Good" }, { Name: "Bad", ...values }])).toBe(
    "400 JSON_PARSER_ERROR",
  );
  expect(org.records("Account")).toEqual([]);
});

test("takes 1 to 200 records", async () => {
  const { write } = await connect();
  expect(await write("POST", "Account", [])).toBe("400 REQUIRED_FIELD_MISSING");
  expect(await write("POST", "Account", accounts(201))).toBe("400 EXCEEDED_ID_LIMIT");
  expect(await write("POST", "Account", accounts(200))).toHaveLength(200);
});

test("allOrNone takes back records, index entries and counts", async () => {
  const { org, conn, write } = await connect();
  org.insert("Account", accounts(1));
  const records = [{ Ext__c: "A0", Name: "Renamed" }, { Ext__c: "B", Name: "New" }, { Ext__c: "C" }];
  const results = await conn.upsert("Account", records, "Ext__c", { allOrNone: true });
  expect(results.map(({ errors }: any) => errors[0].statusCode)).toEqual([
    "ALL_OR_NONE_OPERATION_ROLLED_BACK",
    "ALL_OR_NONE_OPERATION_ROLLED_BACK",
    "REQUIRED_FIELD_MISSING",
  ]);
  expect(org.records("Account", { includeDeleted: true })).toMatchObject([{ Name: "Account 0" }]);
  expect(org.calls().recordsWritten).toBe(0);
  expect(await write("POST", "Account", [{ Ext__c: "B", Name: "New" }])).toEqual(["ok"]);
});

test("upsert refuses repeated, blank and ambiguous keys, and keys that are not keys", async () => {
  const { org, write } = await connect();
  org.insert(
    "Account",
    ["twin", "twin", "Case"].map((Loose__c) => ({ Name: "Old", Loose__c })),
  );
  const records = ["k", "K", "", "twin", "case"].map((Loose__c) => ({ Name: "New", Loose__c }));
  expect(await write("PATCH", "Account", records, "/Account/Loose__c")).toEqual([
    "DUPLICATE_VALUE",
    "DUPLICATE_VALUE",
    "MISSING_ARGUMENT",
    "DUPLICATE_EXTERNAL_ID",
    "ok",
  ]);
  expect(org.records("Account").map((account) => account.Loose__c)).toEqual(["twin", "twin", "Case", "case"]);
  expect(await write("PATCH", "Account", records, "/Account/Name")).toBe("404 NOT_FOUND");
});

test("upsert on Id creates without one and updates with one", async () => {
  const { org, write } = await connect();
  const [Id] = org.insert("Account", accounts(1));
  await write(
    "PATCH",
    "Account",
    [
      { Id, Name: "Changed" },
      { Id: null, Name: "New" },
    ],
    "/Account/Id",
  );
  expect(org.records("Account").map(({ Name }) => Name)).toEqual(["Changed", "New"]);
});

test("a parent named by key must exist before the call", async () => {
  const { write } = await connect();
  const child = { Name: "Town", Ext__c: "T", Parent: { Ext__c: "S" } };
  expect(await write("PATCH", "Account", [{ Name: "Shire", Ext__c: "S" }, child], "/Account/Ext__c")).toEqual(
    ["ok", "INVALID_FIELD"],
  );
  expect(await write("PATCH", "Account", [child], "/Account/Ext__c")).toEqual(["ok"]);
});

test("a create-only field is refused on update even when unchanged", async () => {
  const { org, write } = await connect();
  const [Account__c] = org.insert("Account", accounts(1));
  const [id] = org.insert("Invoice__c", [{ Account__c }]);
  expect(await write("PATCH", "Invoice__c", [{ id, Account__c }])).toEqual([
    "INVALID_FIELD_FOR_INSERT_UPDATE",
  ]);
  expect(org.records("Invoice__c")).toMatchObject([{ Name: id.slice(0, 15), Number__c: "INV-001" }]);
});

test("values are stored as Salesforce stores them, 18 digits included", async () => {
  const { org, api, query } = await connect();
  const values = '"Seen__c":"2031-03-14T10:00:00.900+01:00","Opens__c":"08:30:00","Colours__c":"teal; Red"';
  await api(
    "POST",
    "/composite/sobjects",
    `{"records":[{"attributes":{"type":"Account"},"Name":"A","Big__c":9007199254740993.25,"AnnualRevenue":12500000,${values}}]}`,
  );
  const { text } = await query(
    "SELECT Big__c, AnnualRevenue, Seen__c, Opens__c, Colours__c FROM Account WHERE Big__c > 9007199254740993.24",
  );
  expect(text).toContain(
    '"Big__c":9007199254740993.25,"AnnualRevenue":1.25E7,"Seen__c":"2031-03-14T09:00:00.000+0000","Opens__c":"08:30:00.000Z","Colours__c":"Red;Teal"',
  );
  expect(org.records("Account")).toMatchObject([{ Big__c: "9007199254740993.25", AnnualRevenue: 12500000 }]);
});

test("the single-record routes create, read, update, upsert and delete", async () => {
  const { org, conn, api } = await connect();
  const { id } = await conn.create("Contact", {
    FirstName: "Ada",
    LastName: "Quill",
    Email: "Ada@Example.com",
  });
  await conn.update("Contact", { Id: id!, LastName: "Marlow" });
  expect(await conn.retrieve("Contact", id!)).toMatchObject({
    Name: "Ada Marlow",
    Email: "ada@example.com",
    MailingAddress: null,
  });
  expect(await conn.retrieve("Contact", [id!, "003Lo00000000zz"], { fields: ["name"] })).toMatchObject([
    { Id: id, Name: "Ada Marlow" },
    null,
  ]);
  const upsert = () =>
    api("PATCH", "/sobjects/Contact/Ext__c/a%2Fb", { LastName: "Key", Email: "ada@example.com" });
  expect([(await upsert()).status, (await upsert()).status]).toEqual([201, 200]);
  expect((await api("PATCH", "/sobjects/Contact/Email/ada@example.com", { Title: "x" })).status).toBe(300);
  await conn.destroy("Contact", id!);
  await expect(conn.retrieve("Contact", id!)).rejects.toMatchObject({ errorCode: "NOT_FOUND" });
  await expect(conn.create("Contact", { Email: "no" })).rejects.toMatchObject({
    errorCode: "INVALID_EMAIL_ADDRESS",
  });
  expect(org.records("Contact")).toMatchObject([{ Ext__c: "a/b" }]);
});
