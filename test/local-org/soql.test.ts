import { expect, test } from "vitest";
import { accounts, connect } from "./connect.js";

async function withPeople() {
  const session = await connect();
  session.org.insert("Account", [
    { Name: "D'Arvo", Ext__c: "AB-1", Exact__c: "x", Big__c: 9, Colours__c: "Red;Teal", Active__c: true },
    {
      Name: "North\\Cape",
      Ext__c: "AB-2",
      Exact__c: "X",
      Big__c: 10,
      Colours__c: "Red",
      Parent: { Ext__c: "AB-1" },
    },
    { Name: "50% IN (x)", Seen__c: "2020-03-14T10:00:00Z" },
  ]);
  session.org.insert("Contact", [{ LastName: "Quill", Account: { Ext__c: "AB-2" } }, { LastName: "Alone" }]);
  return session;
}

test.each([
  ["WHERE Name = 'd\\'arvo'", [0]],
  ["WHERE Name IN ('North\\\\Cape', '50% IN (x)', 'D\\u0027Arvo')", [0, 1, 2]],
  ["WHERE Exact__c = 'X'", [1]],
  ["WHERE Ext__c != 'ab-1'", [1, 2]],
  ["WHERE Ext__c IN ('AB-1', null)", [0, 2]],
  ["WHERE Ext__c NOT IN ('AB-1')", [1, 2]],
  ["WHERE Big__c > 9", [1]],
  ["WHERE Big__c IN (9.00, 11)", [0]],
  ["WHERE Active__c = null", [1, 2]],
  ["WHERE Name LIKE '%\\%%'", [2]],
  ["WHERE Name LIKE '_orth%e'", [1]],
  ["WHERE NOT (Big__c = 9 OR Big__c = 10)", [2]],
  ["WHERE (Big__c = 9 OR Ext__c = 'AB-2') AND (NOT Active__c = true)", [1]],
  ["WHERE Big__c = 9 OR Ext__c = 'AB-1'", [0]],
  ["WHERE Colours__c INCLUDES ('Red;Teal')", [0]],
  ["WHERE Colours__c EXCLUDES ('Teal')", [1, 2]],
  ["WHERE Seen__c = 2020-03-14T11:00:00+01:00", [2]],
  ["WHERE CreatedDate = LAST_N_DAYS:2 AND Seen__c < TODAY", [2]],
  ["WHERE Parent.Ext__c = 'ab-1'", [1]],
  ["WHERE Id IN (SELECT AccountId FROM Contact WHERE LastName = 'Quill')", [1]],
  ["WHERE Id NOT IN (SELECT AccountId FROM Contact)", [0, 2]],
  ["WHERE Id > '001Lo0000000001'", [1, 2]],
  ["WHERE Id IN ('001Lo0000000002', '003Lo0000000001')", [1]],
  ["ORDER BY Big__c", [2, 0, 1]],
  ["ORDER BY Big__c DESC NULLS LAST LIMIT 2 OFFSET 1", [0, 2]],
])("%s", async (clause, places) => {
  const { org, conn } = await withPeople();
  const ids = org.records("Account").map(({ Id }) => Id);
  const { records } = await conn.query(`SELECT Id FROM Account ${clause}`);
  expect(records.map(({ Id }) => ids.indexOf(Id))).toEqual(places);
});

test.each([
  ["SELECT Id FROM Nothing", "INVALID_TYPE"],
  ["SELECT Nothing FROM Account", "INVALID_FIELD"],
  ["SELECT Id, id FROM Account", "MALFORMED_QUERY"],
  ["SELECT Id FROM Account WHERE Name = 42", "INVALID_FIELD"],
  ["SELECT Id FROM Account WHERE Big__c IN (1, '2')", "INVALID_FIELD"],
  ["SELECT Id FROM Account WHERE Big__c IN (1e-7)", "INVALID_FIELD"],
  ["SELECT Id FROM Account WHERE Seen__c = 2031-03-14", "INVALID_FIELD"],
  ["SELECT Id FROM Account WHERE Description = 'x'", "INVALID_FIELD"],
  ["SELECT Id FROM Account WHERE Name IN ()", "MALFORMED_QUERY"],
  ["SELECT Id FROM Account WHERE Name IN ('a', 'North\\Cape')", "MALFORMED_QUERY"],
  ["SELECT Id FROM Account WHERE Name = 'a\\%'", "MALFORMED_QUERY"],
  ["SELECT Id FROM Account WHERE Name = 'End\\'", "MALFORMED_QUERY"],
  ["SELECT Id FROM Account WHERE Name = 'a\nb'", "MALFORMED_QUERY"],
  ["SELECT Id FROM Account WHERE Name = :name", "MALFORMED_QUERY"],
  ["SELECT Id FROM Account WHERE Big__c = 1 AND Big__c = 2 OR Big__c = 3", "MALFORMED_QUERY"],
  ["SELECT Id FROM Account WHERE Id IN ('001LO0000000001IAA')", "INVALID_QUERY_FILTER_OPERATOR"],
  ["SELECT Id FROM Account LIMIT 1 OFFSET 2001", "NUMBER_OUTSIDE_VALID_RANGE"],
  ["SELECT Name FROM Account GROUP BY Name", "MALFORMED_QUERY"],
])("%s is refused with %s", async (soql, errorCode) => {
  const { query } = await connect();
  expect(await query(soql)).toMatchObject({ status: 400, body: [{ errorCode }] });
});

test("parents nest, in schema case, and are null where the lookup is empty", async () => {
  const { conn } = await withPeople();
  const { records } = await conn.query("select lastname, account.parent.name, account.ext__C from contact");
  expect(records).toMatchObject([
    {
      LastName: "Quill",
      Account: { attributes: { type: "Account" }, Ext__c: "AB-2", Parent: { Name: "D'Arvo" } },
    },
    { LastName: "Alone", Account: null },
  ]);
});

test("counts and sums", async () => {
  const { query } = await withPeople();
  expect((await query("SELECT COUNT() FROM Account")).body).toEqual({
    totalSize: 3,
    done: true,
    records: [],
  });
  expect(
    (await query("SELECT COUNT(Ext__c) n, SUM(Big__c), MAX(Big__c) FROM Account")).body.records,
  ).toMatchObject([{ n: 2, expr0: 19, expr1: 10 }]);
});

test("an index follows later writes, and only queryAll shows what was deleted", async () => {
  const { org, conn } = await connect();
  const [first, second] = org.insert("Account", accounts(2));
  const named = async (scanAll = false) =>
    (await conn.query("SELECT Id, IsDeleted FROM Account WHERE Name = 'Twin'", { scanAll })).records;
  expect(await named()).toEqual([]);
  org.update(
    "Account",
    [first, second].map((Id) => ({ Id, Name: "Twin" })),
  );
  const [third] = org.insert("Account", [{ Name: "twin" }]);
  org.update("Account", [{ Id: first, Name: "Other" }]);
  org.delete("Account", [second]);
  expect(await named()).toMatchObject([{ Id: third }]);
  expect(await named(true)).toMatchObject([{ Id: second, IsDeleted: true }, { IsDeleted: false }]);
});

test("records and child subqueries are paged", async () => {
  const { org, api, query } = await connect();
  const [AccountId] = org.insert("Account", accounts(2001));
  org.insert(
    "Contact",
    Array.from({ length: 201 }, () => ({ LastName: "Quill", AccountId })),
  );
  const { body } = await query(
    "SELECT Id, (SELECT LastName FROM Contacts WHERE LastName = 'Quill') FROM Account",
  );
  expect(body).toMatchObject({ totalSize: 2001, done: false, records: { length: 2000 } });
  const [{ Contacts }, childless] = body.records;
  expect([Contacts.records.length, childless.Contacts]).toEqual([200, null]);
  for (const url of [body.nextRecordsUrl, Contacts.nextRecordsUrl]) {
    expect((await api("GET", url)).body).toMatchObject({ done: true, records: { length: 1 } });
  }
  expect((await api("GET", "/query/01gLo00000000zz-1")).body[0].errorCode).toBe("INVALID_QUERY_LOCATOR");
});

test("stamps have whole seconds and follow the org's clock", async () => {
  const { org } = await connect();
  const [Id] = org.insert("Account", accounts(1));
  org.advanceClock(60_000);
  org.update("Account", [{ Id, Name: "Later" }]);
  const [{ CreatedDate, SystemModstamp }] = org.records("Account") as any[];
  expect(SystemModstamp).toMatch(/:\d\d\.000\+0000$/);
  expect(Date.parse(SystemModstamp) - Date.parse(CreatedDate)).toBeGreaterThanOrEqual(60_000);
});
