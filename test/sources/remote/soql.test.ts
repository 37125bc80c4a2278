import { afterEach, describe, expect, test, vi } from "vitest";
import { startLocalOrg, type LocalOrg } from "../../../src/local-org/index.js";
import { connectOrg } from "../../../src/salesforce/org.js";
import { failureOf, readAll, syncOf } from "./reading.js";

let local: LocalOrg;
afterEach(async () => {
  vi.useRealTimers();
  await local.close();
});

async function start() {
  const fields = {
    Big__c: { type: "double", precision: 18, scale: 2 },
    Tiny__c: { type: "double", precision: 12, scale: 9 },
    Since__c: { type: "date" },
    Seen__c: { type: "datetime" },
    Active__c: { type: "boolean" },
  } as const;
  local = await startLocalOrg({ setup: { objects: { Account: { fields } } } });
  const org = connectOrg(local.env);
  const change = (method: "PATCH" | "DELETE", id: string | undefined, body?: object) =>
    method === "DELETE"
      ? org.request({
          method,
          path: `composite/sobjects?ids=${id}`,
          effect: "repeatable",
          read: (answer) => answer,
        })
      : org.request({
          method,
          path: "composite/sobjects",
          body: JSON.stringify({ records: [{ attributes: { type: "Account" }, Id: id, ...body }] }),
          effect: "repeatable",
          read: (answer) => answer,
        });
  return { context: { org: () => org }, change };
}
const many = <T>(count: number, make: (i: number) => T) => Array.from({ length: count }, (_, i) => make(i));

describe("rows", () => {
  test("have the selected spelling, exact numbers, and dates only where the field is one", async () => {
    const { context } = await start();
    const values = {
      Big__c: "1234567890123456.78",
      Tiny__c: "0.00000012",
      Since__c: "2026-03-29",
      Seen__c: "2026-03-29T01:30:00Z",
    };
    local.insert("Account", [{ Name: "2026-01-01", ...values }]);
    const { data } = await readAll(
      { soql: "select NAME, big__c, Tiny__c, Since__c, Seen__c, Active__c, Phone from account" },
      context,
    );
    expect(data).toStrictEqual([
      {
        NAME: "2026-01-01",
        big__c: { $number: "1234567890123456.78" },
        Tiny__c: { $number: "0.00000012" },
        Since__c: { $date: "2026-03-29" },
        Seen__c: { $datetime: "2026-03-29T01:30:00.000Z" },
        Active__c: false,
        Phone: null,
      },
    ]);
  });

  test("nest parents and children, through every page of both", async () => {
    const { context } = await start();
    const [top] = local.insert("Account", [{ Name: "top" }]);
    local.insert(
      "Account",
      many(2100, (i) => ({ Name: `sub ${i}`, ParentId: top })),
    );
    local.insert(
      "Contact",
      many(2100, (i) => ({ LastName: `c${i}`, AccountId: top, Birthdate: "1990-01-02" })),
    );
    const soql =
      "SELECT Name, parent.name, (SELECT lastname, Birthdate FROM contacts) FROM Account ORDER BY Name DESC";
    const { data } = await readAll({ soql }, context);
    expect(data).toHaveLength(2101);
    expect(data[0]).toMatchObject({ Name: "top", parent: null });
    expect(new Set(data[0].contacts.map(({ lastname }: any) => lastname)).size).toBe(2100);
    expect(data[0].contacts.at(-1)).toStrictEqual({
      lastname: expect.any(String),
      Birthdate: { $date: "1990-01-02" },
    });
    expect(data.at(-1)).toStrictEqual({ Name: "sub 0", parent: { name: "top" }, contacts: [] });
  });

  test("paths are known with no rows, for one call", async () => {
    const { context } = await start();
    const { source } = await readAll(
      { soql: "SELECT Owner.Email, (SELECT LastName FROM Contacts) FROM Account" },
      context,
    );
    expect(source.paths?.()).toEqual(["Owner", "Owner.Email", "Contacts", "Contacts.LastName"]);
    expect([source.columns(), local.calls().total]).toEqual([["Owner", "Contacts"], 1]);
  });

  test("an aggregate query gives its totals, named or not", async () => {
    const { context } = await start();
    local.insert("Account", [{ Name: "a" }, { Name: "a" }]);
    const { data } = await readAll({ soql: "SELECT COUNT(Id) total, COUNT(Phone) FROM Account" }, context);
    expect(data).toEqual([{ total: { $number: "2" }, expr0: { $number: "0" } }]);
  });
});

describe("incremental", () => {
  test("a run straight after another moves only what changed, deletions included", async () => {
    const { context, change } = await start();
    const ids = local.insert("Account", [{ Name: "a" }, { Name: "b" }, { Name: "c" }, { Name: "left out" }]);
    const soql = "SELECT Name FROM Account WHERE Name < 'd' OR Name = 'z' ORDER BY Name";
    const sync = syncOf({ soql, incremental: true, includeDeleted: true }, context);
    expect(await sync.run()).toHaveLength(3);
    expect(await sync.run()).toEqual([]);
    await change("PATCH", ids[0], { Name: "z" });
    await change("DELETE", ids[1]);
    local.insert("Account", [{ Name: "c" }]);
    expect(await sync.run()).toStrictEqual([
      { Name: "b", IsDeleted: true },
      { Name: "c", IsDeleted: false },
      { Name: "z", IsDeleted: false },
    ]);
  });

  test("once the overlap has passed, the last load is no longer read", async () => {
    const { context, change } = await start();
    const [id] = local.insert(
      "Account",
      many(2500, (i) => ({ Name: `a${i}` })),
    );
    const sync = syncOf({ soql: "SELECT Name FROM Account", incremental: true, overlap: "1m" }, context);
    await sync.run();
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 120_000 });
    expect(await sync.run()).toEqual([]);
    await change("PATCH", id, { Name: "changed" });
    local.resetCalls();
    expect(await sync.run()).toEqual([{ Name: "changed" }]);
    expect(local.calls().total).toBe(2);
  });

  test("another field can be followed, and records that lack it are not lost", async () => {
    const { context } = await start();
    local.insert("Account", [{ Name: "a", Since__c: "2026-01-10" }]);
    const sync = syncOf({ soql: "SELECT Name FROM Account ORDER BY Name", incremental: "since__c" }, context);
    await sync.run();
    local.insert("Account", [{ Name: "blank" }, { Name: "same day", Since__c: "2026-01-10" }]);
    expect(await sync.run()).toEqual([{ Name: "blank" }, { Name: "same day" }]);
  });

  test.each<[string, true | string, string]>([
    ["SELECT Name FROM Account LIMIT 5", true, "Remove LIMIT"],
    ["SELECT Name FROM Account", "Name", "SystemModstamp"],
    ["SELECT Name FROM Acount", true, "did you mean Account?"],
  ])("refuses %s by %s", async (soql, incremental, text) => {
    const { context } = await start();
    expect((await failureOf(readAll({ soql, incremental }, context))).message).toContain(text);
  });
});
