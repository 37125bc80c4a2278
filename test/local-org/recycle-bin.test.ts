import { expect, test } from "vitest";
import { connect } from "./connect.js";

/** An account with a contact and an opportunity of one line, and another account that points to the contact. */
async function customer() {
  const session = await connect();
  const { org, conn } = session;
  const add = (object: string, record: object) => org.insert(object, [record])[0];
  const account = add("Account", { Name: "Fennel", Ext__c: "A1" });
  const contact = add("Contact", { LastName: "Quill", AccountId: account });
  const other = add("Account", { Name: "Sorrel", Main_Contact__c: contact, ParentId: account });
  const OpportunityId = add("Opportunity", {
    Name: "Deal",
    StageName: "Prospecting",
    CloseDate: "2031-01-01",
    AccountId: account,
  });
  const price = {
    Product2Id: add("Product2", { Name: "Pump" }),
    Pricebook2Id: org.records("Pricebook2")[0].Id,
  };
  const PricebookEntryId = add("PricebookEntry", { ...price, UnitPrice: 5, IsActive: true });
  const line = add("OpportunityLineItem", { OpportunityId, PricebookEntryId, Quantity: 2, UnitPrice: 5 });
  const undelete = async (...ids: string[]) =>
    (await conn.soap.undelete(ids)).map(({ errors }) => errors[0]?.statusCode ?? "ok");
  return { ...session, add, account, contact, other, line, undelete };
}

test("undelete brings back a record with its children and the custom lookups to them, for one call", async () => {
  const { org, account, contact, line, undelete } = await customer();
  org.delete("Account", [account]);
  expect(org.records("Account")).toMatchObject([{ Main_Contact__c: null }]);
  expect(org.records("OpportunityLineItem")).toEqual([]);
  expect(await undelete(contact, account, account)).toEqual(["UNDELETE_FAILED", "ok", "UNDELETE_FAILED"]);
  expect(org.records("Account")).toMatchObject([
    { Id: account, IsDeleted: false },
    { Main_Contact__c: contact, ParentId: null },
  ]);
  expect(org.records("Opportunity")).toMatchObject([{ Amount: 10, HasOpportunityLineItem: true }]);
  expect(org.records("OpportunityLineItem")).toMatchObject([{ Id: line }]);
  expect(org.calls()).toMatchObject({ total: 1, writes: 1, recordsWritten: 1 });
});

test("what was deleted earlier stays deleted, and a lookup that was pointed elsewhere stays so", async () => {
  const { org, add, account, contact, other, undelete } = await customer();
  org.delete("Contact", [contact]);
  const Main_Contact__c = add("Contact", { LastName: "Moss" });
  org.update("Account", [{ Id: other, Main_Contact__c }]);
  org.delete("Account", [account]);
  await undelete(account);
  expect(org.records("Contact")).toHaveLength(1);
  expect(await undelete(contact)).toEqual(["ok"]);
  expect(org.records("Account")[1]).toMatchObject({ Main_Contact__c });
});

test("a line never reaches the bin, a taken key blocks a return, and the bin keeps for 15 days", async () => {
  const { org, add, account, line, undelete } = await customer();
  org.delete("OpportunityLineItem", [line]);
  org.delete("Account", [account]);
  const rival = add("Account", { Name: "New", Ext__c: "a1" });
  expect(await undelete(line, account, "nonsense")).toEqual([
    "UNDELETE_FAILED",
    "DUPLICATE_VALUE",
    "MALFORMED_ID",
  ]);
  expect(org.records("Contact")).toEqual([]);
  org.delete("Account", [rival]);
  org.advanceClock(16 * 86_400_000);
  expect(await undelete(account)).toEqual(["UNDELETE_FAILED"]);
});

test("an emptied record still shows in queryAll but cannot come back; the session is in the envelope", async () => {
  const { org, conn, account, other, undelete } = await customer();
  org.delete("Account", [account, other]);
  const soap = async (operation: string, ids: string[], header = "", session = org.issueToken()) => {
    const body = `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns="urn:partner.soap.sforce.com">
      <e:Header><SessionHeader><sessionId>${session}</sessionId></SessionHeader>${header}</e:Header>
      <e:Body><${operation}>${ids.map((id) => `<ids>${id}</ids>`).join("")}</${operation}></e:Body></e:Envelope>`;
    const headers = { "content-type": "text/xml", soapaction: '""' };
    const response = await fetch(`${org.url}/services/Soap/u/62.0`, { method: "POST", headers, body });
    return `${response.status} ${await response.text()}`;
  };
  expect(await soap("emptyRecycleBin", [account], "", "stale")).toMatch(
    /^500 .*<faultcode>sf:INVALID_SESSION_ID/,
  );
  expect(await soap("undelete", Array(201).fill(account))).toMatch(/^500 .*EXCEEDED_ID_LIMIT/);
  expect(await soap("merge", [account])).toMatch(/^500 .*supports only/);
  expect(await soap("emptyRecycleBin", [account])).toMatch(/^200 .*<success>true/);
  expect((await conn.query("SELECT Id FROM Account", { scanAll: true })).totalSize).toBe(2);
  const allOrNone = "<AllOrNoneHeader><allOrNone>true</allOrNone></AllOrNoneHeader>";
  expect(await soap("undelete", [other, account], allOrNone)).toMatch(/ROLLED_BACK.*UNDELETE_FAILED/);
  expect(await undelete(account, other)).toEqual(["UNDELETE_FAILED", "ok"]);
});

test("a Bulk hard delete skips the bin, and needs its permission", async () => {
  const { org, conn, account, undelete } = await customer();
  const job = { object: "Account", operation: "hardDelete" } as const;
  await conn.bulk2.loadAndWaitForResults({ ...job, input: [{ Id: account }], pollInterval: 10 });
  expect(org.records("Contact", { includeDeleted: true })).toEqual([]);
  expect(await undelete(account)).toEqual(["UNDELETE_FAILED"]);
  const barred = await connect({ setup: { features: { hardDelete: false } } });
  expect((await barred.api("POST", "/jobs/ingest", job)).body).toMatchObject([
    { errorCode: "FEATURENOTENABLED" },
  ]);
});
