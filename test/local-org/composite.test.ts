import { expect, test } from "vitest";
import { accounts, connect, ROOT } from "./connect.js";

const gets = (urls: string[]) => ({
  compositeRequest: urls.map((url, place) => ({ method: "GET", url: ROOT + url, referenceId: `r${place}` })),
});
const queryOf = (keys: number) =>
  `/query?q=${encodeURIComponent(`SELECT Id FROM Account WHERE Ext__c IN (${accounts(keys).map(({ Ext__c }) => `'${Ext__c}'`)})`)}`;

test("carries long queries and describes as one call, but not a next page", async () => {
  const { org, api } = await connect();
  org.insert("Account", accounts(2500));
  const { status, body } = await api(
    "POST",
    "/composite",
    gets([queryOf(2500), "/sobjects/lead/describe", "/sobjects/No/describe"]),
  );
  expect([status, ...body.compositeResponse.map((part: any) => part.httpStatusCode)]).toEqual([
    200, 200, 200, 404,
  ]);
  expect(org.calls()).toMatchObject({ total: 1, queries: 1, statements: 1, describes: 1 });
  const { nextRecordsUrl } = body.compositeResponse[0].body;
  expect((await api("POST", "/composite", gets([nextRecordsUrl.replace(ROOT, "")]))).status).toBe(400);
  expect((await api("GET", nextRecordsUrl)).body.records).toHaveLength(500);
});

test("allOrNone rolls back for one Collections row, and still calls the others successful", async () => {
  const { org, api } = await connect();
  const records = ["Fennel", null].map((Name) => ({ attributes: { type: "Account" }, Name }));
  const compositeRequest = [
    { method: "POST", url: `${ROOT}/sobjects/Account`, referenceId: "before", body: { Name: "Sorrel" } },
    {
      method: "POST",
      url: `${ROOT}/composite/sobjects`,
      referenceId: "rows",
      body: { allOrNone: false, records },
    },
    { method: "POST", url: `${ROOT}/sobjects/Contact`, referenceId: "after", body: {} },
  ];
  const { body } = await api("POST", "/composite", { allOrNone: true, compositeRequest });
  expect(body.compositeResponse).toMatchObject([
    { httpStatusCode: 400, body: [{ errorCode: "PROCESSING_HALTED" }] },
    { httpStatusCode: 200, body: [{ success: true, id: expect.any(String) }, { success: false }] },
    { httpStatusCode: 400, body: [{ errorCode: "PROCESSING_HALTED" }] },
  ]);
  expect(org.records("Account")).toEqual([]);
  expect(org.calls().recordsWritten).toBe(0);
});

test("keeps Salesforce's size limits", async () => {
  const { api } = await connect();
  expect((await api("GET", queryOf(2000))).status).toBe(414);
  expect((await api("GET", queryOf(1), undefined, { headers: { padding: "x".repeat(16_300) } })).status).toBe(
    431,
  );
  expect((await api("POST", "/composite", gets(Array(6).fill(queryOf(1))))).status).toBe(400);
  expect((await api("POST", "/composite", gets(Array(26).fill("/sobjects")))).status).toBe(400);
  const { body } = await api("POST", "/composite", gets([queryOf(13_000)]));
  expect(body.compositeResponse[0].body[0].errorCode).toBe("MALFORMED_QUERY");
});

test.each([
  ["Quill", [201, 201], 1],
  [null, [400, 400], 0],
])(
  "references link subrequests, and allOrNone takes them back (LastName %s)",
  async (LastName, statuses, stored) => {
    const { org, api } = await connect();
    const post = (type: string, body: object) => ({
      method: "POST",
      url: `${ROOT}/sobjects/${type}`,
      referenceId: type,
      body,
    });
    const compositeRequest = [
      post("Account", { Name: "Fennel" }),
      post("Contact", { LastName, AccountId: "@{Account.id}" }),
    ];
    const { body } = await api("POST", "/composite", { allOrNone: true, compositeRequest });
    expect(body.compositeResponse.map((part: any) => part.httpStatusCode)).toEqual(statuses);
    expect(org.records("Account")).toHaveLength(stored);
    expect(org.records("Contact").map(({ AccountId }) => AccountId)).toEqual(
      org.records("Account").map(({ Id }) => Id),
    );
  },
);
