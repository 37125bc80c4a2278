import { expect, test } from "vitest";
import type { Setup } from "../../src/local-org/index.js";
import { connect, ROOT } from "./connect.js";

const onAccount = (fields): { setup: Setup } => ({ setup: { objects: { Account: { fields } } } });
const withFeatures = (features, more = {}): { setup: Setup } => ({ setup: { features, ...more } });

test("decimals beyond the scale are kept as far as a double holds them", async () => {
  const { org, api } = await connect();
  for (const digits of ["0.0042", "33.33333333333333333333", "1234567890123456.78"])
    await api("POST", "/sobjects/Account", `{"Name":"A","Big__c":${digits}}`);
  expect(org.records("Account").map(({ Big__c }) => Big__c)).toEqual([
    0.0042,
    100 / 3,
    "1234567890123456.78",
  ]);
});

test("old events and closed tasks are left out by query, found by queryAll, and can be written", async () => {
  const { org, conn, write } = await connect();
  const [Id] = org.insert("Task", [
    { Subject: "old", Status: "Completed", ActivityDate: "2015-01-01" },
    { Subject: "open", ActivityDate: "2015-01-01" },
    { Subject: "recent", Status: "Completed" },
  ]);
  org.insert("Event", [{ StartDateTime: "2015-01-01T09:00:00Z", DurationInMinutes: 30 }]);
  expect((await conn.query("SELECT Subject FROM Task")).records).toMatchObject([
    { Subject: "open" },
    { Subject: "recent" },
  ]);
  expect((await conn.query("SELECT Id FROM Event")).totalSize).toBe(0);
  expect(
    (await conn.query("SELECT Id FROM Task WHERE IsArchived = true", { scanAll: true })).records,
  ).toMatchObject([{ Id }]);
  expect(await write("PATCH", "Task", [{ Id, Subject: "still old" }])).toEqual(["ok"]);
});

test("a file is queried as an address, which gives its bytes, but not inside a composite call", async () => {
  const { org, api, send, query, write } = await connect();
  const bytes = Buffer.from([0, 255, 128, 10]);
  const [account] = org.insert("Account", [{ Name: "Fennel" }]);
  const file = { PathOnClient: "Terms.PDF", VersionData: bytes.toString("base64") };
  expect(await write("POST", "ContentVersion", [{ ...file, FirstPublishLocationId: account }])).toEqual([
    "ok",
  ]);
  const [first] = (await query("SELECT FIELDS(STANDARD) FROM ContentVersion")).body.records;
  const url = `${ROOT}/sobjects/ContentVersion/${first.Id}/VersionData`;
  expect(first).toMatchObject({ Title: "Terms", VersionData: url, ContentSize: 4, FileExtension: "pdf" });
  expect(Buffer.from(await (await send("GET", url)).arrayBuffer())).toEqual(bytes);
  const compositeRequest = [{ method: "GET", url, referenceId: "file" }];
  expect((await api("POST", "/composite", { compositeRequest })).status).toBe(400);

  const { Id, ContentDocumentId } = first;
  const VersionData = btoa("hello world");
  expect(await write("PATCH", "ContentVersion", [{ Id, VersionData }])).toEqual([
    "INVALID_FIELD_FOR_INSERT_UPDATE",
  ]);
  expect(await write("POST", "ContentVersion", [{ ...file, VersionData: url }])).toBe(
    "400 JSON_PARSER_ERROR",
  );
  await write("POST", "ContentVersion", [{ ...file, ContentDocumentId, VersionData }]);
  expect(org.records("ContentVersion")).toMatchObject([
    { IsLatest: false },
    { IsLatest: true, VersionNumber: "2", Checksum: "5eb63bbbe01eeed093cb22bb8f5acdc3" },
  ]);
  expect((await query("SELECT Id FROM ContentDocumentLink")).text).toContain("Implementation restriction");
  expect(
    (await query(`SELECT Id FROM ContentDocumentLink WHERE LinkedEntityId = '${account}'`)).body.totalSize,
  ).toBe(1);
  expect((await api("DELETE", `/sobjects/ContentVersion/${Id}`)).status).toBe(400);
  await api("DELETE", `/sobjects/ContentDocument/${ContentDocumentId}`);
  expect(org.records("ContentVersion")).toEqual([]);
});

test("rich text comes back escaped, and is stable from then on", async () => {
  const { org } = await connect(
    onAccount({ Notes__c: { type: "textarea", length: 999, htmlFormatted: true } }),
  );
  const stored = "<b>a</b><br>x &lt;limit &amp; &quot;dry&quot; &#39;&nbsp;";
  const sent = [`<B>a</B><br/><odd>x <limit & "dry" '&nbsp;`, stored];
  org.insert(
    "Account",
    sent.map((Notes__c) => ({ Name: "A", Notes__c })),
  );
  expect(org.records("Account").map(({ Notes__c }) => Notes__c)).toEqual([stored, stored]);
});

test("audit fields may be set on create only, and the org then moves them", async () => {
  const { org, write } = await connect(withFeatures({ auditFields: true }));
  const old = {
    CreatedDate: "2015-03-01T09:00:00.000+0000",
    LastModifiedDate: "2020-05-01T10:00:00.000+0000",
  };
  const backwards = { CreatedDate: old.LastModifiedDate, LastModifiedDate: old.CreatedDate };
  const records = [old, {}, backwards].map((dates) => ({ Name: "A", ...dates }));
  expect(await write("POST", "Account", records)).toEqual(["ok", "ok", "FIELD_INTEGRITY_EXCEPTION"]);
  const [{ Id, ...first }] = org.records("Account");
  expect(first).toMatchObject(old);
  expect(await write("PATCH", "Account", [{ Id, ...old }])).toEqual(["INVALID_FIELD_FOR_INSERT_UPDATE"]);
  await write("PATCH", "Account", [{ Id, Name: "B" }]);
  expect(org.records("Account")[0].CreatedDate).toBe(old.CreatedDate);
  expect(org.records("Account")[0].LastModifiedDate).not.toBe(old.LastModifiedDate);
});

test("a location is written by its parts and read nested", async () => {
  const { query, write } = await connect(onAccount({ Spot__c: { type: "location" } }));
  const spots = [
    [47.07, 15.44],
    [null, null],
    [1, null],
    [91, 0],
  ];
  const records = spots.map(([Spot__Latitude__s, Spot__Longitude__s]) => ({
    Name: "A",
    Spot__Latitude__s,
    Spot__Longitude__s,
  }));
  expect(await write("POST", "Account", records)).toEqual([
    "ok",
    "ok",
    "FIELD_INTEGRITY_EXCEPTION",
    "NUMBER_OUTSIDE_VALID_RANGE",
  ]);
  const found = (await query("SELECT Spot__c FROM Account")).body.records;
  expect(found.map(({ Spot__c }) => Spot__c)).toEqual([{ latitude: 47.07, longitude: 15.44 }, null]);
});

test("a restricted dependent picklist follows its controller, and describe gives the bits", async () => {
  const { conn, write } = await connect(
    onAccount({
      Kind__c: { type: "picklist", values: ["a", "b", "c"] },
      Sort__c: {
        type: "picklist",
        restricted: true,
        controllerName: "Kind__c",
        values: [{ value: "x", validFor: ["a", "c"] }],
      },
    }),
  );
  expect((await conn.describe("Account")).fields.find(({ name }) => name === "Sort__c")).toMatchObject({
    dependentPicklist: true,
    picklistValues: [{ validFor: Buffer.from([0b1010_0000, 0, 0]).toString("base64") }],
  });
  const records = ["c", "b"].map((Kind__c) => ({ Name: "A", Kind__c, Sort__c: "x" }));
  expect(await write("POST", "Account", records)).toEqual(["ok", "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST"]);
});

test("a state must belong to its country, and codes and names set each other", async () => {
  const { org, write } = await connect(withFeatures({ statePicklists: true }));
  const addresses = [
    { BillingCountryCode: "AU", BillingStateCode: "WA" },
    { BillingCountry: "Uruguay", BillingState: "Florida" },
    { BillingCountryCode: "AU", BillingStateCode: "FL" },
    { BillingCountry: "USA" },
    { BillingStateCode: "WA" },
  ];
  const results = await write(
    "POST",
    "Account",
    addresses.map((address) => ({ Name: "A", ...address })),
  );
  expect(results).toEqual(["ok", "ok", ...Array(3).fill("FIELD_INTEGRITY_EXCEPTION")]);
  const [{ Id }] = org.records("Account");
  expect(org.records("Account")).toMatchObject([
    { BillingCountry: "Australia", BillingState: "Western Australia" },
    { BillingCountryCode: "UY", BillingStateCode: "FD" },
  ]);
  expect(await write("PATCH", "Account", [{ Id, BillingStateCode: "WA", BillingState: "Victoria" }])).toEqual(
    ["FIELD_INTEGRITY_EXCEPTION"],
  );
  await write("PATCH", "Account", [{ Id, BillingCountryCode: null }]);
  expect(org.records("Account")[0]).toMatchObject({
    BillingCountry: null,
    BillingState: null,
    BillingStateCode: null,
  });
});

test("person and business accounts each refuse the other's fields", async () => {
  const objects = { Contact: { fields: { Tier__c: { type: "string" } } } };
  const { org, api, write } = await connect(withFeatures({ personAccounts: true }, { objects }));
  const [business, person] = org.records("RecordType").map(({ Id }) => Id);
  const barred = "INVALID_FIELD_FOR_INSERT_UPDATE";
  expect(
    await write("POST", "Account", [
      {
        RecordTypeId: person,
        FirstName: "Ida",
        LastName: "Quill",
        PersonEmail: "ida@example.com",
        Tier__pc: "Gold",
      },
      { Name: "Fennel" },
      { RecordTypeId: person, LastName: "Moss", Name: "Bo Moss" },
      { RecordTypeId: business, Name: "Sorrel", Tier__pc: null },
      { RecordTypeId: person, FirstName: "Bo" },
    ]),
  ).toEqual(["ok", "ok", barred, barred, "REQUIRED_FIELD_MISSING"]);
  const [ida, fennel] = org.records("Account");
  expect(ida).toMatchObject({ Name: "Ida Quill", IsPersonAccount: true });
  expect(org.records("Contact")).toMatchObject([
    { Id: ida.PersonContactId, AccountId: ida.Id, Email: "ida@example.com", Tier__c: "Gold" },
  ]);
  expect((await api("DELETE", `/sobjects/Contact/${ida.PersonContactId}`)).status).toBe(400);
  expect(await write("PATCH", "Account", [{ Id: fennel.Id, RecordTypeId: person, Phone: "1" }])).toEqual([
    barred,
  ]);
  expect(await write("PATCH", "Account", [{ Id: fennel.Id, RecordTypeId: person }])).toEqual(["ok"]);
});

test("with currencies, a price is one for each currency, and a line takes its opportunity's", async () => {
  const { org, write } = await connect(withFeatures({ currencies: ["USD", "EUR"] }));
  const [Product2Id] = org.insert("Product2", [{ Name: "Pump" }]);
  const price = { Product2Id, Pricebook2Id: org.records("Pricebook2")[0].Id, UnitPrice: 5, IsActive: true };
  const prices = [undefined, "EUR", "USD", "CHF"].map((CurrencyIsoCode) => ({ ...price, CurrencyIsoCode }));
  expect(await write("POST", "PricebookEntry", prices)).toEqual([
    "ok",
    "ok",
    "FIELD_INTEGRITY_EXCEPTION",
    "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST",
  ]);
  const [OpportunityId] = org.insert("Opportunity", [
    { Name: "Deal", StageName: "Prospecting", CloseDate: "2031-01-01", CurrencyIsoCode: "EUR" },
  ]);
  const lines = org
    .records("PricebookEntry")
    .map(({ Id }) => ({ OpportunityId, PricebookEntryId: Id, Quantity: 1, UnitPrice: 5 }));
  expect(await write("POST", "OpportunityLineItem", lines)).toEqual(["FIELD_INTEGRITY_EXCEPTION", "ok"]);
  expect(org.records("OpportunityLineItem")).toMatchObject([{ CurrencyIsoCode: "EUR" }]);
  expect(org.records("CurrencyType")).toMatchObject([
    { IsoCode: "USD", IsCorporate: true },
    { IsoCode: "EUR" },
  ]);
});

test("a converted lead, a group member and custom metadata cannot be updated", async () => {
  const { org, write } = await connect({
    setup: { objects: { Rate__mdt: {} }, records: { Rate__mdt: [{ DeveloperName: "EU" }] } },
  });
  const [Id] = org.insert("Lead", [{ LastName: "Quill", Company: "Fennel", IsConverted: true }]);
  expect(await write("PATCH", "Lead", [{ Id, Company: "Sorrel" }])).toEqual(["CANNOT_UPDATE_CONVERTED_LEAD"]);
  expect(await write("POST", "Task", [{ WhoId: Id }])).toEqual(["CANNOT_UPDATE_CONVERTED_LEAD"]);
  const member = {
    GroupId: org.insert("Group", [{ Name: "Sales" }])[0],
    UserOrGroupId: org.records("User")[0].Id,
  };
  expect(await write("PATCH", "GroupMember", [member], "/GroupMember/Id")).toEqual([
    "INVALID_TYPE_FOR_OPERATION",
  ]);
  expect(await write("POST", "GroupMember", [member])).toEqual(["ok"]);
  expect(await write("POST", "Rate__mdt", [{ DeveloperName: "US" }])).toEqual(["INVALID_TYPE_FOR_OPERATION"]);
  expect(org.records("Rate__mdt")).toMatchObject([{ DeveloperName: "EU" }]);
});

test("an order is drafted, filled and then activated, which locks it", async () => {
  const { org, api, write } = await connect();
  const [AccountId] = org.insert("Account", [{ Name: "Fennel" }]);
  const [Product2Id] = org.insert("Product2", [{ Name: "Pump" }]);
  const Pricebook2Id = org.records("Pricebook2")[0].Id;
  const [PricebookEntryId] = org.insert("PricebookEntry", [
    { Product2Id, Pricebook2Id, UnitPrice: 5, IsActive: true },
  ]);
  const orders = ["Draft", "Activated"].map((Status) => ({
    AccountId,
    Pricebook2Id,
    EffectiveDate: "2031-01-01",
    Status,
  }));
  expect(await write("POST", "Order", orders)).toEqual(["ok", "FAILED_ACTIVATION"]);
  const [{ Id }] = org.records("Order");
  const activate = (more = {}) => write("PATCH", "Order", [{ Id, Status: "Activated", ...more }]);
  const line = { OrderId: Id, PricebookEntryId, Quantity: 3, UnitPrice: 2.5 };
  expect(await activate()).toEqual(["FAILED_ACTIVATION"]);
  expect(await write("POST", "OrderItem", [line, line, { ...line, UnitPrice: null }])).toEqual([
    "ok",
    "ok",
    "REQUIRED_FIELD_MISSING",
  ]);
  const [first, second] = org.records("OrderItem");
  await api("DELETE", `/sobjects/OrderItem/${first.Id}`);
  expect(await activate({ PoNumber: "7" })).toEqual(["FIELD_INTEGRITY_EXCEPTION"]);
  expect(await activate()).toEqual(["ok"]);
  expect(org.records("Order")).toMatchObject([{ TotalAmount: 7.5, StatusCode: "Activated" }]);
  expect(await write("POST", "OrderItem", [line])).toEqual(["ENTITY_IS_LOCKED"]);
  const { body } = await api("DELETE", `/composite/sobjects?ids=${[second.Id, Id, AccountId]}`);
  expect(body.map(({ errors }) => errors[0].statusCode)).toEqual([
    "ENTITY_IS_LOCKED",
    "DELETE_FAILED",
    "DELETE_FAILED",
  ]);
});

test("campaign members, cases and events keep their rules", async () => {
  const { org, api, write } = await connect();
  const [AccountId] = org.insert("Account", [{ Name: "Fennel" }]);
  const [ContactId] = org.insert("Contact", [{ LastName: "Quill", AccountId }]);
  const [CampaignId] = org.insert("Campaign", [{ Name: "Spring" }]);
  const members = [
    { CampaignId, ContactId, Status: "Unheard of" },
    { CampaignId, ContactId },
    { CampaignId },
  ];
  expect(await write("POST", "CampaignMember", members)).toEqual([
    "ok",
    "DUPLICATE_VALUE",
    "REQUIRED_FIELD_MISSING",
  ]);
  expect(org.records("CampaignMember")).toMatchObject([{ Status: "Sent" }]);

  await write("POST", "Case", [{ ContactId, Status: "Closed" }]);
  expect(org.records("Case")).toMatchObject([{ AccountId, IsClosed: true, CaseNumber: "00000001" }]);
  expect((await api("DELETE", `/sobjects/Account/${AccountId}`)).body[0].errorCode).toBe("DELETE_FAILED");

  const times = { StartDateTime: "2031-01-01T09:00:00Z", EndDateTime: "2031-01-01T09:45:00Z" };
  const events = [
    times,
    { IsAllDayEvent: true, ActivityDate: "2031-01-02" },
    { ...times, DurationInMinutes: 5 },
    {},
  ];
  expect(await write("POST", "Event", events)).toEqual([
    "ok",
    "ok",
    "FIELD_INTEGRITY_EXCEPTION",
    "REQUIRED_FIELD_MISSING",
  ]);
  expect(org.records("Event")).toMatchObject([
    { DurationInMinutes: 45, ActivityDate: "2031-01-01" },
    { DurationInMinutes: 1440 },
  ]);
});

test("a custom stand-in for a standard object keeps its name, Id prefix and child relationship", async () => {
  const fields = {
    Account__c: { type: "reference", referenceTo: "Account", childRelationship: "Tasks" },
  } as const;
  const { org, query } = await connect({ setup: { objects: { Task__c: { fields } } } });
  const [Id] = org.insert("Task__c", [{ Account__c: org.insert("Account", [{ Name: "Fennel" }])[0] }]);
  expect(Id).toMatch(/^a00/);
  expect(
    (await query("SELECT (SELECT Id FROM Tasks) FROM Account")).body.records[0].Tasks.records,
  ).toMatchObject([{ Id }]);
});
