import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startReceiver, type Receiver } from "../../support/receiver.js";
import { failureOf, readAll } from "./reading.js";

let api: Receiver;
beforeAll(async () => {
  api = await startReceiver();
});
afterAll(() => api.close());

const ALL = ["a", "b", "c", "d", "e"].map((id) => ({ id }));
const pageOf = (number) => ALL.slice(number * 2 - 2, number * 2);
function read(settings, answer, query = "") {
  api.requests.length = 0;
  api.respond((request) => answer(Number(request.query.get("p") ?? 1)));
  return readAll({ url: `${api.url}/items${query}`, each: "items", ...settings });
}
const paged = (more) => (p) => ({ body: { items: pageOf(p), ...more } });
const fromZero = (more) => (p) => paged(more)(p + 1);
const refusing = (last, answer) => (p) => (p > last ? { status: 404 } : answer(p));

describe("by number", () => {
  test.each<[string, object, any, string]>([
    ["a count of pages", {}, paged({ total_pages: 3, total: 5 }), "1,2,3"],
    ["an empty page", {}, paged({}), "1,2,3,4"],
    ["a flag", {}, (p) => paged({ has_more: p < 3 })(p), "1,2,3"],
    ["a header", {}, (p) => ({ ...paged({})(p), headers: { "x-wp-totalpages": "3" } }), "1,2,3"],
    ["a 404 after the total", {}, refusing(3, paged({ count: 5 })), "1,2,3,4"],
    ["a 404 after a short page", {}, refusing(3, paged({})), "1,2,3,4"],
    ["the last page again", {}, (p) => paged({ total: 5 })(Math.min(p, 3)), "1,2,3,4"],
    [
      "an empty page, where count is the page's own",
      {},
      (p) => paged({ count: pageOf(p).length })(p),
      "1,2,3,4",
    ],
    ["a 404, from 0", { firstPage: 0 }, refusing(2, fromZero({ totalPages: 3 })), "0,1,2,3"],
    ["the count, past an empty page", {}, (p) => paged({ pages: 4 })([1, 9, 2, 3][p - 1]), "1,2,3,4"],
  ])("ends at %s", async (_, settings, answer, asked) => {
    expect((await read({ page: "p", ...settings }, answer)).data).toEqual(ALL);
    expect(api.requests.map(({ query }) => query.get("p")).join()).toBe(asked);
  });

  test.each<[object, any, string]>([
    [{}, fromZero({ total: 5 }), "firstPage: 0"],
    [{}, fromZero({ total_pages: 3 }), "firstPage: 0"],
    [{}, paged({ total: 50 }), "after 5 items, but total says 50"],
    [{}, refusing(2, paged({ total: 5 })), "404"],
    [{}, refusing(2, paged({})), "404"],
    [{ page: "wrong" }, paged({ total_pages: 3 }), "same items"],
    [{ page: "wrong" }, paged({}), "same items"],
    [{ offset: "o" }, paged({}), "one of"],
    [{ page: undefined, firstPage: 0 }, paged({}), "firstPage needs page"],
  ])("never passes a part off as the whole %#", async (settings, answer, text) => {
    expect((await failureOf(read({ page: "p", ...settings }, answer))).message).toContain(text);
  });
});

describe("with no paging set", () => {
  test.each<[string, object, object?, string?]>([
    ["total_pages", { page: 1, total_pages: 3 }],
    ["total", { total: 5 }],
    ["meta.pagination.total", { count: 2, meta: { pagination: { total: "5" } } }],
    ["meta.last_page", { meta: { last_page: 3 } }],
    ["page.totalElements", { page: { totalElements: 5 } }],
    ["@odata.count", { "@odata.count": 5 }],
    ["total.value", { total: { value: 5 } }],
    ["isLast", { isLast: false }],
    ["done", { done: false }],
    ["info.more_records", { info: { more_records: true } }],
    ["next_offset", { next_offset: 2 }],
    ["continuationToken", { continuationToken: "abc" }],
    ["offset", { offset: "itr/rec" }],
    ["per_page", { page: 1, per_page: 2, count: 2 }],
    ["x-total-count", {}, { "x-total-count": "5" }],
    ["x-next-page", {}, { "x-next-page": "2" }],
    ["content-range", {}, { "content-range": "items 0-1/5" }],
    ["parameter limit", {}, {}, "?limit=2"],
  ])("%s fails the read, unless one page is wanted", async (sign, more, headers = {}, query = "") => {
    const answer = (p) => ({ ...paged(more)(p), headers });
    expect(await failureOf(read({}, answer, query))).toMatchObject({
      code: "HTTP_PAGING_INVALID",
      message: expect.stringContaining(sign),
    });
    expect((await read({ singlePage: true }, answer, query)).data).toEqual(pageOf(1));
  });

  test.each<[object]>([
    [{ page: 1, total_pages: 1, total: 2, per_page: 2 }],
    [{ has_more: false, cursor: "abc", limit: 2 }],
    [{ per_page: 100, offset: 0 }],
    [{ total: 19.99, invoice: { total: 500, pages: 4 } }],
  ])("%j is the whole list", async (more) => {
    expect((await read({}, paged(more))).data).toEqual(pageOf(1));
  });

  test("a lone object's total is its own", async () => {
    const { data } = await read({ each: undefined }, () => ({ body: { id: "a", total: "500" } }));
    expect(data).toEqual([{ id: "a", total: "500" }]);
  });
});
