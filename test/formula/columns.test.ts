import { expect, it } from "vitest";
import { columnFormula, compileFormula, fromData, readColumn, toData } from "../../src/formula/index.js";
import { cases, outcome } from "./outcome.js";

const row = {
  "Customer Name": "Fennel",
  "Price [EUR]": "5",
  "a]b": "close",
  "a[b": "open",
  zip: "007",
  code: "small",
  CODE: "capital",
  "Flat.Path": "flat",
  Flat: { Path: "nested" },
  "SEG#K:1#.V": "flat filter",
  Order: { Buyer: { "Post code": "YO1" }, Seller: null },
  Price: { currency: "EUR", "#text": "9.50" },
  One: { PARVW: "AG", PARTN: "100" },
  Many: [
    { PARVW: "LF", PARTN: "200", Ref: { Q: "002", Id: "x" } },
    { PARVW: "AG", PARTN: "300", Ref: [{ Q: "001" }, { Q: "002", Id: "y" }] },
    { PARVW: "AG", PARTN: "400", Line: { $number: "10" } },
  ],
  amount: { $number: "12345678901234567890.5" },
  day: { $date: "2031-03-14" },
  wall: { $datetime: "2031-03-14T10:00:00" },
  float: 0.1,
  tiny: 1e-7,
  big: 2n ** 64n,
  nan: NaN,
  instant: new Date("2031-03-14T23:30:00Z"),
};

it.each(cases`
  [customer name] => "Fennel"
  [Price [EUR]] & [a]]b] & [a[b] & [Price [EUR]] => "5closeopen5"
  ZIP => "007"
  code & CODE => "smallcapital"
  missing => NULL
  flat.path => "flat"
  SEG#K:1#.V => "flat filter"
  order.buyer.[POST CODE] => "YO1"
  Order.Seller.Name => NULL
  zip.length => NULL
  Price * 2 & Price.currency => "19EUR"
  One#PARVW:AG#.PARTN => "100"
  One#PARVW:LF#.PARTN => NULL
  many#parvw:AG#.partn => "300"
  Many#PARVW:ag#.PARTN => NULL
  Many#Line:10#.PARTN => "400"
  Many#PARVW:AG#.Ref#Q:002#.Id => "y"
  Many.PARTN => ["200", "300", "400"]
  Many.Ref#Q:002#.Id => ["x", "y"]
  Many.Line * 2 => 20
  Many.PARTN * 2 => INVALID_NUMBER
  Order => NOT_A_VALUE
  amount + 1 => 12345678901234567891.5
  day => 14.03.2031
  TEXT(wall) => "2031-03-14 09:00:00Z"
  float * 3 + tiny => 0.3000001
  big => 18446744073709551616
  nan => INVALID_NUMBER
  DAY(instant) => 15
  constructor & toString & __proto__ & Order.constructor.name => NULL
`)("%s is %s", (formula, result) =>
  expect(outcome(formula, row, { timezone: "Europe/Berlin" })).toBe(result),
);

it("reads a column named __proto__", () => {
  expect(outcome("__proto__ & __PROTO__", JSON.parse('{"__proto__":"x"}'))).toBe('"xx"');
});

it("follows rows that change their spelling", () => {
  const formula = compileFormula("Name");
  const rows = [{ name: "a" }, { NAME: "b" }, { NAME: "no", Name: "c" }, {}, { name: "" }];
  expect(rows.map((each) => formula.evaluate(each))).toEqual(["a", "b", "c", null, null]);
});

it("takes any header as a column", () => {
  const header = 'Net] "1.5" #(%';
  expect(columnFormula(header).evaluate({ [header.toUpperCase()]: "x" })).toBe("x");
});

it("tells an unknown name from an empty cell", () => {
  const { columns } = compileFormula("a.b & a.c & e.f & s#k:1#.v & z");
  const data = { a: { b: "" }, e: null, s: [{ k: "2" }] };
  expect(columns.map((use) => readColumn(data, use))).toEqual(["", undefined, null, null, undefined]);
});

it("turns values back into the cells they came from", () => {
  const cells = [
    "x",
    true,
    null,
    { $number: "-1.5" },
    { $date: "2031-03-14" },
    { $datetime: "2031-03-14T10:00:00.250Z" },
  ];
  expect(toData(fromData(cells, { timezone: "Asia/Tokyo" }))).toEqual(cells);
});
