import fc from "fast-check";
import { expect, test } from "vitest";
import { fieldNamed } from "../../src/salesforce/describe.js";
import { fromOrg, keyReaderFor, matchKey } from "../../src/salesforce/field-value.js";
import { findByKeys } from "../../src/salesforce/find.js";
import { keyHasNoIndex } from "../../src/salesforce/indexes.js";
import { openOrg, queryAll, times } from "./harness.js";

function searchOf(object, names: string[], keys, select: string[] = []) {
  const found: any[] = [];
  const keyFields = names.map((name) => fieldNamed(object, name)!);
  return {
    object: object.name,
    keyFields,
    keys,
    select,
    found,
    onRecord: (record) => void found.push(record),
  };
}

test("any text survives the trip through SOQL as a key", async () => {
  const { local, org, item } = await openOrg();
  const field = fieldNamed(item, "Exact__c")!;
  const readKey = keyReaderFor(field, { timezone: "GMT" });
  const awkward = fc.constantFrom(
    ..."'\"\\%_+&#?=(),; \n\r\t\b\f\0",
    "@{r0.x}",
    "\\u0041",
    "%27",
    "null",
    "\ud83d",
  );
  const text = fc.string({
    unit: fc.oneof(awkward, fc.string({ unit: "binary", maxLength: 2 })),
    maxLength: 12,
  });
  const roundTrip = async (texts: string[]) => {
    local.reset();
    const keys = [...new Set(texts.map(readKey))].filter((key) => typeof key === "string");
    const ids = local.insert(
      "Item__c",
      keys.map((key) => ({ Exact__c: key })),
    );
    const wanted = keys.filter((_, n) => n % 2 === 0);
    const search = searchOf(
      item,
      ["Exact__c"],
      wanted.map((key) => [key]),
    );
    await findByKeys(org, [search]);
    const found = search.found.map(
      (record) => [matchKey(field, fromOrg(field, record.Exact__c)), record.Id] as const,
    );
    expect(new Map(found)).toEqual(new Map(wanted.map((key, n) => [matchKey(field, key), ids[2 * n]])));
  };
  const examples: [string[]][] = [[["D'Arvo (Oil)", "x", "North\\Cape", "y", "End\\"]]];
  await fc.assert(fc.asyncProperty(fc.array(text, { minLength: 20, maxLength: 60 }), roundTrip), {
    seed: 7,
    numRuns: 40,
    examples,
  });
});

test("keys of every type find their record, five searches to a call", async () => {
  const { local, org, item } = await openOrg();
  const [Account__c] = local.insert("Account", [{ Name: "Fennel" }]);
  const values = {
    Ext__c: "AB-1",
    Number__c: "900719925474099301",
    Amount__c: "-0.05",
    Active__c: true,
    Day__c: "2031-03-14",
    Moment__c: "2031-03-14T10:00:00Z",
    Clock__c: "14:30:00.000Z",
    Account__c,
  };
  const [Id] = local.insert("Item__c", [values, { Number__c: "900719925474099300" }]);
  const searches = Object.entries({ ...values, Id }).map(([name, value]) =>
    searchOf(item, [name], [[value]], ["id"]),
  );
  await findByKeys(org, searches);
  for (const { found, keyFields, keys } of searches)
    expect(found.map((record) => fromOrg(keyFields[0], record[keyFields[0].name]))).toEqual(keys[0]);
  expect(local.calls().total).toBe(2);
});

test("thousands of long keys are split to fit, and only they are read", async () => {
  const { local, org, item } = await openOrg();
  const keys = times(3000, (n) => `${"é'".repeat(30)}${n}`);
  local.insert(
    "Item__c",
    [...keys, "other"].map((Ext__c) => ({ Ext__c })),
  );
  const search = searchOf(
    item,
    ["Ext__c"],
    keys.map((key) => [key.toUpperCase()]),
  );
  await findByKeys(org, [search, searchOf(item, ["Ext__c"], [])]);
  expect(search.found.map((record) => record.Ext__c).sort()).toEqual(keys.sort());
  expect(local.calls().total).toBe(1);
});

test("several searches share a call, and each further page is a plain GET", async () => {
  const { local, org, item } = await openOrg();
  local.insert(
    "Item__c",
    times(90, (n) => ({ Code__c: `C${n % 3}` })),
  );
  local.addFault({ kind: "shortPages", size: 10 });
  const searches = times(3, (n) => searchOf(item, ["Code__c"], [[`C${n}`]]));
  await findByKeys(org, searches);
  expect(searches.map(({ found }) => found.length)).toEqual([30, 30, 30]);
  expect(local.requests().map(({ method }) => method)).toEqual(["POST", ...times(6, () => "GET")]);
});

test.each([
  ["exist", 12_000, 2],
  ["do not exist", 0, 1],
])("12,000 keys whose records %s need no call for a further page", async (_, records, calls) => {
  const { local, org, item } = await openOrg();
  const keys = times(12_000, (n) => `K${(n * 7919) % 12_000}`);
  const ids = local.insert(
    "Item__c",
    times(records, (n) => ({ Ext__c: `K${n}` })),
  );
  const search = searchOf(
    item,
    ["Ext__c"],
    keys.map((key) => [key]),
  );
  await findByKeys(org, [search]);
  expect(search.found.map((record) => record.Id).sort()).toEqual(ids.sort());
  expect(local.calls().total).toBe(calls);
});

test("five slow queries in one call get five deadlines", async () => {
  const { local, org, item } = await openOrg({ SF_TIMEOUT_SECONDS: "0.5" });
  local.addFault({ kind: "slowQuery", ms: 150 });
  await findByKeys(
    org,
    times(5, (n) => searchOf(item, ["Code__c"], [[`C${n}`]])),
  );
  expect(local.calls().total).toBe(1);
});

test.each([
  { kind: "stall" },
  { kind: "reject", status: 400, errorCode: "QUERY_TIMEOUT" },
  { kind: "reject", status: 408, errorCode: "QUERY_TIMEOUT" },
])("after %j, queries go alone and then with half the keys", async (fault: any) => {
  const { local, org, item } = await openOrg({ SF_TIMEOUT_SECONDS: "0.3" });
  local.insert(
    "Item__c",
    times(4, (n) => ({ Code__c: `C${n}` })),
  );
  local.addFault({ ...fault, route: "query", times: 2 });
  const searches = [0, 2].map((n) => searchOf(item, ["Code__c"], [[`C${n}`], [`C${n + 1}`]]));
  const notices: string[] = [];
  await findByKeys(org.with({ onNotice: (text) => notices.push(text) }), searches);
  expect(searches.map(({ found }) => found.length)).toEqual([2, 2]);
  const statements = local.requests().map((request) => request.statements.length);
  expect(statements.filter((count) => count > 0)).toEqual([2, 1, 1, 1, 1]);
  expect(notices).toEqual([expect.stringMatching(/Item__c by Code__c.*fewer keys/)]);
});

test("a query that is always too slow is blamed, and the network only when nothing answers", async () => {
  const { local, org, item } = await openOrg({ SF_TIMEOUT_SECONDS: "0.2", SF_RETRY_SECONDS: "0" });
  const find = () => findByKeys(org, [searchOf(item, ["Code__c"], [["C"]])]);
  local.addFault({ kind: "stall", route: "query", times: "always" });
  await expect(find()).rejects.toMatchObject({
    code: "QUERY_TIMEOUT",
    message: expect.stringMatching(/Item__c by Code__c is too slow.*no index/),
  });
  await expect(queryAll(org, "SELECT Id FROM Item__c")).rejects.toMatchObject({ code: "QUERY_TIMEOUT" });
  local.addFault({ kind: "stall", times: "always" });
  await expect(find()).rejects.toMatchObject({ code: "ORG_UNAVAILABLE" });
});

test.each([
  [["Code__c"], true],
  [["Code__c", "Day__c"], true],
  [["Code__c", "Account__c"], false],
  [["Ext__c"], false],
  [["Id"], false],
])("has the key %j no index? %s", async (names, expected) => {
  const { item } = await openOrg();
  expect(keyHasNoIndex(item.name, searchOf(item, names, []).keyFields)).toBe(expected);
});

test("a key of several fields may have a blank part, and no record is seen twice", async () => {
  const { local, org, item } = await openOrg();
  local.insert("Item__c", [{ Code__c: "a", Amount__c: 1 }, { Code__c: "a" }, { Code__c: "b", Amount__c: 1 }]);
  const keys = [["a", null], ...times(4500, (n) => ["a", String(n % 1000)])];
  const search = searchOf(item, ["Code__c", "Amount__c"], keys);
  await findByKeys(org, [search]);
  expect(search.found.map((record) => record.Amount__c).sort()).toEqual([1, null]);
});

test("a search that Salesforce refuses says which it was", async () => {
  const { org, item } = await openOrg();
  await expect(findByKeys(org, [searchOf(item, ["Notes__c"], [["x"]])])).rejects.toMatchObject({
    code: "INVALID_FIELD",
    message: expect.stringContaining("Item__c by Notes__c"),
  });
});

test("a query follows its own pages and those of its children, and can include deleted records", async () => {
  const { local, org } = await openOrg();
  const accounts = local.insert(
    "Account",
    times(3, (n) => ({ Name: `A${n}` })),
  );
  local.insert(
    "Contact",
    times(2500, (n) => ({ LastName: `C${n}`, AccountId: accounts[0] })),
  );
  local.delete("Account", [accounts[2]]);
  const [first, ...others] = await queryAll(
    org,
    "SELECT Name, (SELECT Id FROM Contacts) FROM Account ORDER BY Name",
  );
  expect([first.Contacts.records.length, others.length]).toEqual([2500, 1]);
  expect(await queryAll(org, "SELECT Id FROM Contact")).toHaveLength(2500);
  expect(await queryAll(org, "SELECT Id FROM Account", { includeDeleted: true })).toHaveLength(3);
});

test("a search whose cursor has gone starts again, and still shows each record once", async () => {
  const { local, org, item } = await openOrg();
  const fill = () =>
    local.insert(
      "Item__c",
      times(30, () => ({ Code__c: "C" })),
    );
  const ids = fill();
  local.addFault({ kind: "shortPages", size: 10 });
  const hold = local.hold({ route: "queryMore" });
  const search = searchOf(item, ["Code__c"], [["C"]]);
  const finding = findByKeys(org, [search]);
  await hold.reached;
  local.reset();
  expect(fill()).toEqual(ids);
  await finding;
  expect(search.found.map((record) => record.Id).sort()).toEqual(ids.sort());
  expect(local.calls().statements).toBe(1);
});
