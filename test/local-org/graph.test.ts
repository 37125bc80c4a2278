import { expect, test } from "vitest";
import { connect, ROOT } from "./connect.js";

const node = (referenceId: string, method: string, path: string, body?: object, root = ROOT) => ({
  referenceId,
  method,
  url: `${root}/sobjects/${path}`,
  body,
});
const account = (id: string, Name: string | null = "Fennel", more = {}) =>
  node(id, "POST", "Account", { Name, ...more });
const times = <T>(count: number, make: (place: number) => T) =>
  Array.from({ length: count }, (_, place) => make(place));
const codes = (graph) =>
  graph.graphResponse.compositeResponse.map(
    ({ body, httpStatusCode }) => body?.[0]?.errorCode ?? httpStatusCode,
  );

async function graphOrg() {
  const session = await connect();
  const send = (...graphs: object[][]) =>
    session.api("POST", "/composite/graph", {
      graphs: graphs.map((compositeRequest, place) => ({ graphId: `g${place}`, compositeRequest })),
    });
  return { ...session, send };
}

test("each graph commits or rolls back alone, for one call in all", async () => {
  const { org, send } = await graphOrg();
  const family = (key: string, LastName: string | null) => [
    node("parent", "PATCH", `Account/Ext__c/${encodeURIComponent(key)}`, { Name: "Fennel" }),
    node("child", "POST", "Contact", { LastName, AccountId: "@{parent.id}" }),
    node("read", "GET", "Account/@{parent.id}"),
  ];
  const { status, body } = await send(family("a/b#c", "Quill"), family("B", null), family("a/b#c", "Moss"));
  expect(status).toBe(200);
  expect(body.graphs.map(({ isSuccessful }) => isSuccessful)).toEqual([true, false, true]);
  expect(body.graphs.map(codes)).toEqual([
    [201, 201, 200],
    ["PROCESSING_HALTED", "REQUIRED_FIELD_MISSING", "PROCESSING_HALTED"],
    [200, 201, 200],
  ]);
  const [{ Id, Ext__c }, ...others] = org.records("Account");
  expect([Ext__c, others]).toEqual(["a/b#c", []]);
  expect(org.records("Contact")).toMatchObject([{ AccountId: Id }, { AccountId: Id }]);
  expect(body.graphs[0].graphResponse.compositeResponse[0].httpHeaders).toEqual({
    Location: `${ROOT}/sobjects/Account/${Id}`,
  });
  expect(org.calls()).toMatchObject({ total: 1, recordsWritten: 4 });
});

test("a reference finds nothing after a 204, in another case, in another graph, or as plain text", async () => {
  const { org, send } = await graphOrg();
  const [Id] = org.insert("Account", [{ Name: "Old" }]);
  const child = (AccountId: string) => node("child", "POST", "Contact", { LastName: "Quill", AccountId });
  const { body } = await send(
    [node("a", "PATCH", `Account/${Id}`, { Name: "New" }), child("@{a.id}")],
    [account("a"), child("@{a.Id}")],
    [account("elsewhere")],
    [child("@{elsewhere.id}")],
    [account("a", "Price @{list}")],
    [node("a", "PATCH", "Account/Ext__c/acme.inc", { Name: "Acme" })],
  );
  expect(body.graphs.map(({ isSuccessful }) => isSuccessful)).toEqual([
    false,
    false,
    true,
    false,
    false,
    false,
  ]);
  expect(body.graphs[0].graphResponse.compositeResponse[1].body[0].message).toMatch(/No value for a\.id/);
  expect(codes(body.graphs[5])).toEqual(["NOT_FOUND"]);
  expect(org.records("Account").map(({ Name }) => Name)).toEqual(["Old", "Fennel"]);
});

test("only a reference orders two nodes", async () => {
  const { org, send } = await graphOrg();
  const [Id] = org.insert("Account", [{ Name: "Old", Ext__c: "A" }]);
  const { body } = await send([
    node("gone", "DELETE", `Account/${Id}`),
    account("again", "New", { Ext__c: "A" }),
  ]);
  expect(codes(body.graphs[0])).toEqual(["PROCESSING_HALTED", "DUPLICATE_VALUE"]);
});

test.each([
  [14, 201],
  [15, "PROCESSING_HALTED"],
])("after %i failed graphs, a sound one gets %s", async (failures, last) => {
  const { send } = await graphOrg();
  const { body } = await send(...times(failures, () => [account("a", null)]), [account("a")]);
  expect(body.graphs.flatMap(codes)).toEqual([...Array(failures).fill("REQUIRED_FIELD_MISSING"), last]);
});

test("the limits hold for the whole request", async () => {
  const { org, api, send } = await graphOrg();
  const flat = (count: number) => times(count, (place) => account(`a${place}`));
  const chain = (depth: number) =>
    times(depth, (place) => account(`a${place}`, "A", place > 0 ? { ParentId: `@{a${place - 1}.id}` } : {}));
  const kinds = (count: number) =>
    times(count, (place) => [node("a", "POST", "Account", { Name: "A" }, `/services/data/v${50 + place}.0`)]);
  const refused = [
    times(76, () => flat(1)),
    [flat(250), flat(251)],
    [chain(16)],
    [[{ ...account("a"), url: `${ROOT}/composite/sobjects` }]],
    [[{ ...account("a"), method: "GET", url: `${ROOT}/query?q=SELECT+Id+FROM+User` }]],
    [[{ ...account("a"), httpHeaders: { "Sforce-Auto-Assign": "FALSE" } }]],
    [[account("a-b")]],
  ];
  for (const graphs of refused) expect((await send(...graphs)).status).toBe(400);
  for (const ids of [["a.b"], ["twin", "twin"], ["x".repeat(40)]]) {
    const graphs = ids.map((graphId) => ({ graphId, compositeRequest: flat(1) }));
    expect((await api("POST", "/composite/graph", { graphs })).status).toBe(400);
  }
  expect(new Set((await send(...kinds(16))).body.graphs.flatMap(codes))).toEqual(
    new Set(["PROCESSING_HALTED"]),
  );
  expect(org.records("Account")).toEqual([]);

  for (const graphs of [times(75, () => flat(1)), [flat(250), flat(250)], [chain(15)], kinds(15)])
    await send(...graphs);
  expect(org.records("Account")).toHaveLength(75 + 500 + 15 + 15);
});

test("a fault can refuse one node's record", async () => {
  const { org, send } = await graphOrg();
  org.addFault({ kind: "rowLock", object: "Contact", where: { LastName: "Quill" } });
  const nodes = [account("a"), node("c", "POST", "Contact", { LastName: "Quill", AccountId: "@{a.id}" })];
  expect(codes((await send(nodes)).body.graphs[0])).toEqual(["PROCESSING_HALTED", "UNABLE_TO_LOCK_ROW"]);
  expect(org.records("Account")).toEqual([]);
});
