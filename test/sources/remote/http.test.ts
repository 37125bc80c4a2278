import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { startReceiver, type Receiver, type Responder } from "../../support/receiver.js";
import { failureOf, readAll, syncOf } from "./reading.js";

let api: Receiver;
let other: Receiver;
beforeAll(async () => void ([api, other] = await Promise.all([startReceiver(), startReceiver()])));
beforeEach(() => void (api.requests.length = 0));
afterAll(() => Promise.all([api.close(), other.close()]));

const ALL = ["a", "b", "c", "d", "e"].map((id) => ({ id }));
function read(settings: object, responder: Responder) {
  api.respond(responder);
  return readAll({ url: `${api.url}/v1/items?$top=2`, ...settings });
}

describe("paging", () => {
  const ways: [string, object, (items: object[], next: number | undefined) => object][] = [
    [
      "a link",
      { each: "Data.items", next: "links.next" },
      (items, n) => ({
        body: { data: { items }, links: { next: n ? `${api.url}/v1/items?at=${n}` : null } },
      }),
    ],
    [
      "a relative link under a dotted key",
      { each: "value", next: "@odata.nextLink" },
      (value, n) => ({ body: { value, "@odata.nextLink": n && `items?at=${n}` } }),
    ],
    ["a token", { each: "items", next: "more", cursor: "at" }, (items, more) => ({ body: { items, more } })],
    [
      "a Link header",
      {},
      (body, n) => ({
        body,
        headers: { link: `<?at=0>; rel="first"${n ? `, <?at=${n}>; rel="next"` : ""}` },
      }),
    ],
    ["an offset", { offset: "at" }, (body) => ({ body })],
  ];
  test.each(ways)("by %s", async (_, settings, page) => {
    const { data } = await read(settings, ({ query }) => {
      const at = Number(query.get("at"));
      return page(ALL.slice(at, at + 2), at + 2 < ALL.length ? at + 2 : undefined);
    });
    expect(data).toEqual(ALL);
    expect(api.requests[0]?.path).toContain("?$top=2");
  });

  test("a next link to another origin gets no credentials", async () => {
    other.respond(() => ({ body: { items: [ALL[1]] } }));
    const settings = {
      url: api.url.replace("//", "//user:pass@"),
      headers: { "X-Api-Key": "k3y" },
      each: "items",
      next: "next",
    };
    const { data } = await read(settings, () => ({ body: { items: [ALL[0]], next: `${other.url}/2` } }));
    expect(data).toEqual(ALL.slice(0, 2));
    expect(api.requests[0]?.headers).toMatchObject({
      "x-api-key": "k3y",
      authorization: "Basic dXNlcjpwYXNz",
    });
    expect(Object.keys(other.requests[0]!.headers).filter((name) => /key|auth/.test(name))).toEqual([]);
  });

  const items = ALL.slice(0, 1);
  test.each<[object, Responder, string, string]>([
    [{ offset: "skp" }, () => ({ body: ALL }), "HTTP_PAGING_LOOP", "same items"],
    [
      { each: "items", next: "n" },
      (_, i) => ({ body: { items: [{ i }], n: `?p=${i % 2}` } }),
      "HTTP_PAGING_LOOP",
      "already read",
    ],
    [
      { each: "items" },
      () => ({ body: { items, links: { next: "/2" } } }),
      "HTTP_PAGING_INVALID",
      "links.next",
    ],
    [
      { each: "items", next: "nxt" },
      () => ({ body: { items, next: "/2" } }),
      "HTTP_PAGING_INVALID",
      "at next",
    ],
    [
      { each: "items" },
      () => ({ body: { items, paging: { next: { after: "x" } } } }),
      "HTTP_PAGING_INVALID",
      "paging.next",
    ],
    [{ each: "items" }, () => ({ body: { items, has_more: true } }), "HTTP_PAGING_INVALID", "has_more"],
    [
      { each: "items", next: "n" },
      () => ({ body: { items, n: "abc" } }),
      "HTTP_PAGING_INVALID",
      "Set cursor",
    ],
    [
      { each: "items", next: "n" },
      () => ({ body: { items, n: "file:///x" } }),
      "HTTP_PAGING_INVALID",
      "not a web address",
    ],
    [
      { each: "items", offset: "at" },
      (_, i) => ({ body: i ? { error: "busy" } : { items } }),
      "HTTP_PAGE_INVALID",
      "Page 2",
    ],
    [{}, () => ({ body: { data: { rows: items } } }), "HTTP_PAGE_INVALID", "data.rows"],
    [{}, () => ({ body: [1, 2] }), "HTTP_PAGE_INVALID", "single values"],
    [{}, () => ({ body: "<html>Sign in" }), "HTTP_PAGE_INVALID", "<html>Sign in"],
    [{}, () => ({ body: Buffer.from('[{"a":"\xfc"}]', "latin1") }), "HTTP_PAGE_INVALID", "utf-8"],
    [{}, () => ({ body: "[".repeat(200) + "]".repeat(200) }), "HTTP_PAGE_INVALID", "levels deep"],
    [{}, () => ({ status: 401 }), "HTTP_SOURCE_FAILED", "Check the credentials"],
    [{ offset: "a", next: "b" }, () => ({}), "HTTP_SETTINGS_INVALID", "one of"],
    [
      { incremental: "updatd" },
      () => ({ body: [{ updated: 1 }] }),
      "INCREMENTAL_INVALID",
      "did you mean updated?",
    ],
    [{ incremental: "at" }, () => ({ body: [{ at: "1.2.2026" }] }), "INCREMENTAL_INVALID", "Item 1"],
  ])("refusal %#: %j", async (settings, responder, code, text) => {
    expect(await failureOf(read(settings, responder))).toMatchObject({
      code,
      message: expect.stringContaining(text),
    });
  });
});

describe("items", () => {
  test("numbers keep their digits, through gzip and a byte-order mark", async () => {
    const body = gzipSync('\uFEFF[{"id":9007199254740993,"price":1.10,"big":1E+3,"__proto__":{"a":"b"}}]');
    const { data } = await read({}, () => ({ body, headers: { "content-encoding": "gzip" } }));
    expect(JSON.stringify(data)).toBe(
      '[{"id":{"$number":"9007199254740993"},"price":{"$number":"1.10"},"big":{"$number":"1000"},"__proto__":{"a":"b"}}]',
    );
  });

  test("a nested item gets its parent's fields, and an offset counts parents", async () => {
    const orders = [
      { no: "1", id: "order", lines: [{ ID: "x" }, { ID: "y" }] },
      { no: "2", lines: [] },
    ];
    const { data } = await read({ each: "orders.lines", offset: "at" }, ({ query }) => ({
      body: { page: "p", orders: orders.slice(Number(query.get("at"))).slice(0, 1) },
    }));
    expect(data).toEqual([
      { ID: "x", no: "1" },
      { ID: "y", no: "1" },
    ]);
    expect(api.requests.map(({ query }) => query.get("at"))).toEqual(["0", "1", "2"]);
  });
});

describe("incremental", () => {
  test("asks from the watermark less the overlap, and moves only what changed", async () => {
    let body: object[] = [{ id: "a", meta: { at: "2026-01-01T13:00:30+01:00" } }, { id: "b" }];
    api.respond(() => ({ body }));
    const sync = syncOf({
      url: `${api.url}/?api_key=first`,
      incremental: { field: "meta.at", parameter: "since" },
      overlap: "1h",
    });
    expect(await sync.run()).toHaveLength(2);
    body = [
      { meta: { at: "2026-01-01T13:00:30+01:00" }, id: "a" },
      { id: "b" },
      { id: "late", meta: { at: "2026-01-01T11:30:00Z" } },
    ];
    expect(await sync.run({ url: `${api.url}/?api_key=second` })).toMatchObject([{ id: "late" }]);
    expect(api.requests[0]?.query.has("since")).toBe(false);
    expect(api.requests[1]?.query.get("since")).toMatch(/^2026-01-01T11:00:[23]\dZ$/);
  });

  test("an item that slips between two pages comes with the next run", async () => {
    const list = ALL.map(({ id }, i) => ({ id, version: (i + 1) * 10_000 }));
    api.respond(({ query }, index) => {
      if (index === 1) list.push({ ...list.shift()!, version: 90_000 });
      const from = list.filter(({ version }) => version >= Number(query.get("from")));
      return { body: from.slice(Number(query.get("at"))).slice(0, 2) };
    });
    const sync = syncOf({ url: api.url, offset: "at", incremental: { field: "version", parameter: "from" } });
    expect((await sync.run()).map(({ id }) => id)).toEqual(["a", "b", "d", "e", "a"]);
    expect((await sync.run()).map(({ id }) => id)).toEqual(["c"]);
    expect(await sync.run()).toEqual([]);
    expect(api.requests.at(-1)?.query.get("from")).toBe("89000");
  });
});
