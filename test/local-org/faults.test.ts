import { expect, test } from "vitest";
import type { Fault } from "../../src/local-org/index.js";
import { accounts, connect } from "./connect.js";

test.each<[Fault, unknown, number]>([
  [{ kind: "unavailable" }, "503 SERVER_UNAVAILABLE", 0],
  [{ kind: "unavailable", afterCommit: true }, "503 SERVER_UNAVAILABLE", 1],
  [{ kind: "expiredToken" }, "401 INVALID_SESSION_ID", 0],
  [{ kind: "reject", where: { Ext__c: "A0" } }, "400 JSON_PARSER_ERROR", 0],
  [{ kind: "reject", where: { Ext__c: "A1" } }, ["ok"], 1],
  [{ kind: "reject", object: "Contact" }, ["ok"], 1],
  [{ kind: "reject", route: "query" }, ["ok"], 1],
  [{ kind: "reject", skip: 1 }, ["ok"], 1],
  [{ kind: "lostAnswer" }, "broken", 1],
  [{ kind: "lostAnswer", at: "body" }, "broken", 1],
  [{ kind: "stall", at: "body", ms: 5 }, ["ok"], 1],
  [{ kind: "rowError", statusCode: "STORAGE_LIMIT_EXCEEDED" }, ["STORAGE_LIMIT_EXCEEDED"], 0],
])("%j", async (fault, answer, stored) => {
  const { org, write } = await connect();
  org.addFault(fault);
  expect(await write("POST", "Account", accounts(1)).catch(() => "broken")).toEqual(answer);
  expect(org.records("Account")).toHaveLength(stored);
});

test.each(["headers", "body"] as const)("a stall at the %s lasts until the client leaves", async (at) => {
  const { org, api } = await connect();
  org.addFault({ kind: "stall", at });
  const leaving = new AbortController();
  const answer = api("POST", "/sobjects/Account", { Name: "Fennel" }, { signal: leaving.signal });
  await expect.poll(() => org.calls()).toMatchObject({ recordsWritten: 1, inFlight: 1 });
  leaving.abort();
  await expect(answer).rejects.toThrow(/abort/);
  await expect.poll(() => org.calls().inFlight).toBe(0);
});

test("a row lock strikes each matching record so many times", async () => {
  const { org, write } = await connect();
  org.addFault({ kind: "rowLock", where: { Ext__c: ["A0", "A2"] }, times: 2 });
  const upsert = () => write("PATCH", "Account", accounts(3), "/Account/Ext__c");
  const locked = ["UNABLE_TO_LOCK_ROW", "ok", "UNABLE_TO_LOCK_ROW"];
  expect([await upsert(), await upsert(), await upsert()]).toEqual([locked, locked, ["ok", "ok", "ok"]]);
});

test("the same seed gives the same faults", async () => {
  async function outcomes(seed: number) {
    const { org, write } = await connect({ seed });
    org.addFault({ kind: "rowLock", probability: 0.5 });
    return write("POST", "Account", accounts(40));
  }
  expect(await outcomes(7)).toEqual(await outcomes(7));
  expect(await outcomes(7)).not.toEqual(await outcomes(8));
});

test("requests in flight collide over a shared parent", async () => {
  const { org, write } = await connect();
  const children = org.insert("Account", accounts(2)).map((AccountId) => ({ LastName: "Quill", AccountId }));
  org.addFault({ kind: "contention" });
  const hold = org.hold({ route: "write", afterCommit: true });
  const first = write("POST", "Contact", [children[0], children[0]]);
  await hold.reached;
  expect(await write("POST", "Contact", children)).toEqual(["UNABLE_TO_LOCK_ROW", "ok"]);
  hold.release();
  expect(await first).toEqual(["ok", "ok"]);
  expect(await write("POST", "Contact", children)).toEqual(["ok", "ok"]);
  expect(org.calls()).toMatchObject({ collisions: 1, peakInFlight: 2 });
});

test("short pages still give every record", async () => {
  const { org, conn } = await connect();
  org.insert("Account", accounts(7));
  org.addFault({ kind: "shortPages", size: 3 });
  expect((await conn.query("SELECT Id FROM Account", { autoFetch: true })).records).toHaveLength(7);
  expect(org.requests().map(({ statements }) => statements)).toEqual([["SELECT Id FROM Account"], [], []]);
});

test("a fault that could never strike is refused", async () => {
  const { org } = await connect();
  expect(() => org.addFault({ kind: "rowLock", object: "Acount" })).toThrow(/no object Acount/);
  expect(() => org.addFault({ kind: "rowLock", where: { Nope__c: 1 } })).toThrow(/Nope__c/);
  expect(() => org.addFault({ kind: "stall", rout: "write" } as Fault)).toThrow(/rout/);
});

test("the control routes work from outside, uncounted, and not from a web page", async () => {
  const { org, write } = await connect();
  const control = (method: string, path: string, body?: unknown, headers = {}) =>
    fetch(`${org.url}/local-org/${path}`, { method, headers, body: JSON.stringify(body) });
  await control("POST", "records/Account", accounts(2));
  await control("POST", "faults", [{ kind: "unavailable", times: "always" }]);
  expect(await write("POST", "Account", [{ Name: "Fennel" }])).toBe("503 SERVER_UNAVAILABLE");
  expect(await (await control("GET", "records/Account?fields=Ext__c")).text()).toBe(
    '{"Ext__c":"A0"}\n{"Ext__c":"A1"}\n',
  );
  expect(await (await control("GET", "calls")).json()).toMatchObject({
    total: 1,
    faults: { unavailable: 1 },
  });
  expect((await control("POST", "reset", undefined, { origin: "null" })).status).toBe(403);
  await control("POST", "reset");
  expect(await write("POST", "Account", accounts(1))).toEqual(["ok"]);
  expect(org.records("Account")).toHaveLength(1);
});
