import { expect, it } from "vitest";
import { areSeveralCurrencies, signFits, toDate, toNumber } from "../../src/formula/index.js";
import { errorOf, outcome, shown } from "./outcome.js";

const gmt = { timezone: "GMT" };

it.each([
  [" $(1,234.50)", "-1234.5"],
  ["($ 1,234.50)", "-1234.5"],
  [" $-   ", "0"],
  [" -   € ", "0"],
  ["USD 1,234.50", "1234.5"],
  ["USD -1,234.50", "-1234.5"],
  ["(1.234,50) EUR", "-1234.5"],
  ["1.234,50- EUR", "-1234.5"],
  ["$1,234.50 USD", "1234.5"],
  ["R$ 1.234,50", "1234.5"],
  ["CHF 1'234.50", "1234.5"],
  ["Fr.12", "12"],
  ["Fr. 12.–", "12"],
  ["1.234,- €", "1234"],
  ["1 234,50 zł", "1234.5"],
  ["500円", "500"],
  ["$1,234", "AMBIGUOUS_NUMBER"],
  ["€5 USD", "INVALID_NUMBER"],
  ["1 USD 234", "INVALID_NUMBER"],
  ["INV 100", "INVALID_NUMBER"],
  ["100 CR", "INVALID_NUMBER"],
  ["$(5", "INVALID_NUMBER"],
  ["$", "INVALID_NUMBER"],
])("the amount %j is %s", (text, result) => expect(shown(() => toNumber(text, gmt))).toBe(result));

it("knows which signs can mean one currency", () => {
  expect(["$", "US$", "USD"].map((sign) => signFits(sign, "USD"))).toEqual([true, true, true]);
  expect(["€", "CA$", "CAD", "kr"].some((sign) => signFits(sign, "USD"))).toBe(false);
  expect(areSeveralCurrencies(["$", "USD"])).toBe(false);
  expect(areSeveralCurrencies(["$", "€"])).toBe(true);
});

it.each([
  ["5-Jan-24", undefined, "05.01.2024"],
  ["05-JAN-50", undefined, "05.01.1950"],
  ["Jan 5, 49 10:30", undefined, "05.01.2049"],
  ["05-OKT-24", undefined, "05.10.2024"],
  ["5. März 2024", undefined, "05.03.2024"],
  ["5 de enero de 2024", undefined, "05.01.2024"],
  ["5-août-24", undefined, "05.08.2024"],
  ["5-jui-24", undefined, "INVALID_DATE"],
  ["5 Jan 10:30", undefined, "INVALID_DATE"],
  ["1/15/24", undefined, "15.01.2024"],
  ["15.01.24", undefined, "15.01.2024"],
  ["24/01/15", undefined, "AMBIGUOUS_DATE"],
  ["24/01/15", "dmy", "24.01.2015"],
  ["3/4/24", undefined, "AMBIGUOUS_DATE"],
  ["29.02.00", "dmy", "29.02.2000"],
  ["00.00.00", undefined, "NULL"],
  ["240115", undefined, "INVALID_DATE"],
] as const)("with century 1950, %s under dateOrder %s is %s", (text, dateOrder, result) => {
  expect(shown(() => toDate(text, { ...gmt, dateOrder, century: 1950 }))).toBe(result);
});

it.each(["5-Jan-24", "1/15/24", "15.01.24 10:00"])("without century, %s names the setting", (text) => {
  expect(() => toDate(text, gmt)).toThrow("set century");
});

it("reads two digits by a yy pattern, in the source's century if it has one", () => {
  expect(outcome('CDATE("1/15/24", "m/d/yy")')).toBe("15.01.2024");
  expect(outcome('CDATE("1/15/2024", "m/d/yy")')).toBe("15.01.2024");
  expect(outcome('CDATE("24-Jan-05", "yy-MMM-dd")')).toBe("05.01.2024");
  expect(outcome('CDATETIME("1/15/24 9:00", "m/d/yy", TRUE)', {}, { century: 1900 })).toBe(
    "15.01.1924 09:00:00",
  );
  expect(errorOf('CDATE("1/15/24", "m/d/y")').message).toContain("century");
});

it("suggests the whole of a column that has several words", () => {
  expect(errorOf("VLOOKUP(Account, Id, ERP_No__c, Account ERP Number)").message).toContain(
    "[Account ERP Number]",
  );
});

it("makes HTML of text, and reads no file without an integration", () => {
  expect(outcome("HTML(A)", { A: 'a  "b"\r\n<c>' })).toBe('"a &nbsp;&quot;b&quot;<br>&lt;c&gt;"');
  expect(outcome('FILE("a.pdf")')).toBe("FILE_UNAVAILABLE");
});
