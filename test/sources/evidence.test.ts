import { expect, test } from "vitest";
import { EvidenceCollector } from "../../src/sources/evidence.js";
import { hasCommaDecimals, provenSettings } from "../../src/sources/proven-settings.js";

function collect(rows) {
  const collector = new EvidenceCollector();
  for (const row of rows) collector.add(row);
  return collector.result();
}
const column = (...cells) => collect(cells.map((A) => ({ A })));

test.each([
  ["12,5", ","],
  ["       1.234,50 ", ","],
  [`${" ".repeat(50)}123,45-`, ","],
  ["1 234,567", ","],
  ["0,125", ","],
  ["1.000.000", ","],
  ["(1.234,50) EUR", ","],
  ["kr 12,50", ","],
  ["12,5 %", ","],
  ["1.234,-", ","],
  ["12.5", "."],
  ["0.125", "."],
  ["USD 1,234.50", "."],
  ["1,234,567", "."],
  ["25.000", undefined],
  ["1,234", undefined],
  ["192.168.100.200", undefined],
  ["14.03.2031", undefined],
  ["Smith, 12", undefined],
  ["1,2,3", undefined],
])("%j shows the decimal separator %j", (text, separator) => {
  expect(provenSettings(column(text)).decimalSeparator?.value).toBe(separator);
  expect(hasCommaDecimals(column(text))).toBe(separator === ",");
});

test.each([
  [["03/04/2031", "14/03/2031"], "dmy"],
  [["03/04/2031", " 3/14/2031 9:00 AM"], "mdy"],
  [["15.01.24"], "dmy"],
  [["1/15/24"], "mdy"],
  [["24/01/15"], undefined],
  [["03/04/2031", "2031-03-14"], undefined],
  [["14/03/2031", "03/14/2031"], undefined],
  [["31/02/2031"], undefined],
])("%j shows the date order %j", (cells, order) => {
  expect(provenSettings(column(...cells)).dateOrder?.value).toBe(order);
});

test("25.000 beside 800 looks like thousands, unless the column also has a plain decimal", () => {
  expect(column("25.000", " 800 ").a).toEqual({ likeThousands: "25.000" });
  expect(column("25.000", "800.000", "0")).toEqual({});
  expect(column("25.000", "800", "1.5").a).toEqual({ dotDecimal: "1.5" });
});

test("markers, rounded-off numbers and currencies are gathered by column", () => {
  const marks = ["#N/A", "#N/A ", "#BEZUG!", "#¡REF!", "#Н/Д", "NULL", "\\N"];
  const values = ["#1", "#FFAA00", "NA", "Null", "1.5E+3", "1.23456789012E+11"];
  const evidence = column(...marks, ...values, "4.00638E+12", "4,9E+11", "$5", "¥500", "9 EUR", "$6");
  expect(evidence.a).toEqual({
    markers: { "#N/A": 2, "#BEZUG!": 1, "#¡REF!": 1, "#Н/Д": 1, NULL: 1, "\\N": 1 },
    roundedOff: { example: "4.00638E+12", count: 2 },
    currencies: ["$", "¥", "EUR"],
  });
  expect(provenSettings(evidence).nulls[0]).toBe("#N/A");
  expect(provenSettings(evidence, ["Other", "constructor"]).nulls).toEqual([]);
});

test("nested data is gathered by path, with the rows that have several values there", () => {
  const evidence = collect([
    { Asset: [{ Serial: "S1", Price: { "#text": "1,5" } }, { Serial: "S2" }, { Serial: "S3" }] },
    { Asset: [{ Serial: "S4" }], Total: { $number: "1.5" } },
  ]);
  expect(evidence).toEqual({ "asset.serial": { lists: 1 }, "asset.price": { commaDecimal: "1,5" } });
});
