import { expect, test } from "vitest";
import { read, refusal } from "./reading.js";

const idoc = (number: string, lines: string[]) =>
  `<IDOC BEGIN="1"><BELNR>${number}</BELNR><CURCY>EUR</CURCY>${lines.map((line) => `<E1EDP01>${line}</E1EDP01>`).join("")}<SUMME>${number}0</SUMME></IDOC>`;
const orders = `<n:ORDERS05 xmlns:n="urn:n">${idoc("1", ["<POSEX>10</POSEX>", "<POSEX>20</POSEX><curcy>USD</curcy>"])}${idoc("2", ["<POSEX>10</POSEX>"])}</n:ORDERS05>`;

test.each([
  "IDOC.E1EDP01",
  "ORDERS05.IDOC.E1EDP01",
  "n:orders05.idoc.e1edp01",
  "E1EDP01",
  "/ORDERS05/IDOC/E1EDP01",
])("each: %s lays a row over its ancestors, before it and after", async (each) => {
  expect((await read("a.xml", orders, { each })).data).toEqual([
    { POSEX: "10", BEGIN: "1", BELNR: "1", CURCY: "EUR", SUMME: "10" },
    { POSEX: "20", BEGIN: "1", BELNR: "1", curcy: "USD", SUMME: "10" },
    { POSEX: "10", BEGIN: "1", BELNR: "2", CURCY: "EUR", SUMME: "20" },
  ]);
});

test("fields after a list that is too long to hold still reach its rows", async () => {
  const lines = (count: number) => Array.from({ length: count }, () => ({ text: "x".repeat(1000) }));
  const json = {
    orders: [
      { lines: lines(1), id: "A" },
      { lines: lines(1200), id: "B" },
      { lines: lines(1), id: "C" },
    ],
    batch: "7",
  };
  const { data } = await read("a.json", JSON.stringify(json), { each: "orders.lines" });
  expect(data.map((row) => `${row.id}${row.batch}`)).toEqual(["A7", ...Array(1200).fill("B7"), "C7"]);
});

test("a long list beside the rows is not copied into them", async () => {
  const json = { customers: Array(200).fill({ text: "x".repeat(1000) }), orders: [{ id: "A" }] };
  const { rows } = await read("a.json", JSON.stringify(json), { each: "orders" });
  expect(rows).toMatchObject([
    { data: { id: "A", customers: null }, cellErrors: { customers: { code: "FIELD_TOO_LARGE" } } },
  ]);
});

const nameFor = (text: string) => (text.startsWith("<") ? "a.xml" : "a.json");

test.each([
  ['{"id":"1"}', undefined, ["1"]],
  ['{"id":"1","tags":["a"]}', undefined, ["1"]],
  ['{"total":1,"people":[{"id":"1"}]}', undefined, ["1"]],
  ['{"d":{"results":[{"id":"1"}]},"errors":[]}', undefined, ["1"]],
  ['{"total":0,"people":[]}', undefined, []],
  ['{"id":"1","lines":[{"id":"2"}]}', "$", ["1"]],
  ['{"items":{"id":"1"}}', "items", ["1"]],
  ['{"items":[{"id":"1"}]}', "$.items[*]", ["1"]],
  ['{"id":["1","2"]}', "id", ["1", "2"]],
  ['{"items":[]}', "items", []],
  ['{"items":null}', "items", []],
  ['{"orders":[]}', "orders.lines", []],
  ["<os><o><id>1</id><l><id>a</id></l><l><id>b</id></l></o></os>", undefined, ["1"]],
  ["<os><o><id>1</id></o><o><id>2</id></o></os>", undefined, ["1", "2"]],
  ['<r><at>x</at><orders><order id="1"/></orders></r>', undefined, ["1"]],
  ['<r><orders count="1"><order id="1"/></orders></r>', undefined, ["1"]],
  ['<r><at>x</at><o id="1"/><o id="2"/></r>', undefined, ["1", "2"]],
  [
    '<Envelope><Header/><Body><GetResponse><ok>1</ok><o id="1"/><o id="2"/></GetResponse></Body></Envelope>',
    undefined,
    ["1", "2"],
  ],
  ["<X><IDOC><id>1</id><L><id>a</id></L><L><id>b</id></L></IDOC></X>", undefined, ["1"]],
  ["<orders/>", undefined, []],
  ['<orders count="0"/>', undefined, []],
  ['{"object":"list","url":"/v1","data":[]}', undefined, []],
  ["<orders/>", "order", []],
  ["<r><at>x</at><orders/></r>", "orders.order", []],
])("%s with each: %s has the rows %j", async (text, each, ids) => {
  expect((await read(nameFor(text), text, { each })).data.map(({ id }) => id)).toEqual(ids);
});

test.each([
  [orders, "IDOC.E1EDP1", /^EACH_NOT_FOUND a.xml: .*Did you mean IDOC.E1EDP01\?/],
  [orders, "IDOC.BEGIN", /^EACH_NOT_FOUND/],
  ['{"items":[]}', "itmes", /^EACH_NOT_FOUND .*Did you mean items\?/],
  ['{"a":{"l":[{"x":1}]},"b":{"l":[{"x":1}]}}', "l", /^AMBIGUOUS_EACH .*a\.l, b\.l/],
  ['{"a":[{"x":1}],"b":[{"x":1}]}', undefined, /^AMBIGUOUS_EACH .*one of a, b/],
  ['{"name":"Fennel","contacts":[{"name":"Quill"}]}', undefined, /^AMBIGUOUS_EACH .*contacts, or to "\$"/],
  ['{"name":"Fennel","contacts":[]}', undefined, /^AMBIGUOUS_EACH/],
  ['{"name":"Fennel","items":[]}', undefined, /^AMBIGUOUS_EACH/],
  ['{"id":"1","items":[{"id":"2"}]}', undefined, /^AMBIGUOUS_EACH/],
])("%s with each: %s is refused", async (text, each, message) => {
  expect(await refusal(read(nameFor(text), text, { each }))).toMatch(message);
});
