import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { openFiles } from "../../src/sources/file.js";
import { sharedTexts } from "../../src/sources/sheets/shared-texts.js";
import { drain, folderWith, read, refusal } from "./reading.js";
import { type Cell, workbook } from "./workbooks.js";

const rowWith = async (cell: Cell, options = {}) =>
  (
    await read(
      "a.xlsx",
      workbook(
        {
          Data: [
            ["Ext", "Value"],
            ["A1", cell],
          ],
        },
        options,
      ),
    )
  ).rows[0];

test.each<[Cell, unknown]>([
  ["007", "007"],
  ["a_x000D_b_x005F_x000D_", "a\rb_x000D_"],
  [{ t: "inlineStr", xml: "<is><r><t>山</t></r><r><t>田</t></r><rPh><t>ヤマダ</t></rPh></is>" }, "山田"],
  [false, false],
  [null, null],
  [0.1 + 0.2, { $number: "0.3" }],
  [{ v: "1.2E-7" }, { $number: "0.00000012" }],
  [{ v: "1E+21" }, { $number: "1000000000000000000000" }],
  [{ v: "1234567890123456789" }, { $number: "1234567890123456789" }],
  [{ v: 1234.567, format: '#,##0.00 "days"' }, { $number: "1234.567" }],
  [{ v: 5, format: "[Red]0.00\\ [$€-407]" }, { $number: "5" }],
  [{ v: 5, format: "0E+00" }, { $number: "5" }],
  [{ v: 42, format: "00000" }, "00042"],
  [{ v: 12345678, format: "00000\\-0000" }, "01234-5678"],
  [{ t: "inlineStr", xml: "<v>1001</v><is><t>1001</t></is>" }, "1001"],
  [{ t: "inlineStr", xml: "<is><r><t>10</t></r><r><t>01</t></r></is><v>0</v>" }, "1001"],
  [{ t: "inlineStr", v: 1001 }, "1001"],
  [{ t: "str", xml: "<is><r><t>10</t></r><r><t>01</t></r></is>" }, "1001"],
  [{ v: 1234, format: "[$-409]00000" }, "01234"],
  [{ v: 1234, format: "[Blue][$-10409]00000000;\\(0\\)" }, "00001234"],
  [{ v: 1234567000190, format: "00\\.000\\.000\\/0000\\-00" }, "01.234.567/0001-90"],
  [{ v: 12345678000190, format: '00"."000"."000"/"0000"-"00' }, "12.345.678/0001-90"],
  [{ v: 612345678, format: '0#" "##" "##" "##" "##' }, "06 12 34 56 78"],
  [{ v: 301234567, format: "0#########" }, "0301234567"],
  [{ v: 1234, format: "#00000" }, "01234"],
  [{ v: 1234567, format: '"K;"000' }, "K;1234567"],
  [{ v: 301234, format: '"+49 "0' }, "+49 301234"],
  [{ v: 0, format: "000" }, "000"],
  [{ v: 5550100, format: "[<=9999999]###\\-####;\\(###\\)\\ ###\\-####" }, "555-0100"],
  [{ v: 2125550100, format: "[<=9999999]###\\-####;\\(###\\)\\ ###\\-####" }, "(212) 555-0100"],
  [{ v: 1234567, format: '#\\ ###\\ ##0 "€"' }, { $number: "1234567" }],
  [{ v: 1234567, format: "[>=100000]##\\,##\\,##0;##,##0" }, { $number: "1234567" }],
  [{ v: 12, format: '0 "kg"' }, { $number: "12" }],
  [{ v: 12, format: "# ??/??" }, { $number: "12" }],
  [{ v: 45296.62777777, format: "m/d/yy h:mm:ss" }, { $datetime: "2024-01-05T15:04:00" }],
  [{ v: 45296.33333, format: 22 }, { $datetime: "2024-01-05T08:00:00" }],
  [{ v: 45296.999999, format: 14 }, { $date: "2024-01-06" }],
  [{ v: 45296.33333, format: "d/m/yy h:mm:ss.00" }, { $datetime: "2024-01-05T07:59:59.710" }],
  [{ v: "2024-01-05T15:03:59.9993", t: "d", format: 22 }, { $datetime: "2024-01-05T15:04:00" }],
  [{ v: 0.33333, format: 21 }, "08:00:00"],
  [{ v: 1.33333, format: 46 }, "32:00:00"],
  [{ v: 4.5, format: "000" }, { $number: "4.5" }],
  [{ v: 0.15, format: 9 }, "15%"],
  [{ v: 0.07, format: "0.0%" }, "7%"],
  [{ v: 0.12345, format: 10 }, "12.3450%"],
  [{ v: 47921, format: 14 }, { $date: "2031-03-14" }],
  [{ v: 47921, format: 31 }, { $date: "2031-03-14" }],
  [{ v: 47921, format: "[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy" }, { $date: "2031-03-14" }],
  [{ v: 59, format: 14 }, { $date: "1900-02-28" }],
  [{ v: "47921.416666666664", format: 22 }, { $datetime: "2031-03-14T10:00:00" }],
  [{ v: 47921.5, format: "yyyy-mm-dd hh:mm:ss.000" }, { $datetime: "2031-03-14T12:00:00" }],
  [{ v: "2031-03-14T00:00:00", t: "d" }, { $date: "2031-03-14" }],
  [{ v: 0.75, format: "h:mm AM/PM" }, "18:00:00"],
  [{ v: 1.5, format: "[h]:mm" }, "36:00:00"],
  [{ v: 3, xml: "<f>1+2</f>" }, { $number: "3" }],
  [{ v: "", t: "str", xml: '<f>""</f>' }, ""],
])("the cell %j is %j", async (cell, value) => {
  expect(await rowWith(cell)).toEqual({ line: 2, data: { Ext: "A1", Value: value } });
});

test("dates count from 1904 where the workbook says so", async () => {
  expect((await rowWith({ v: 46459, format: 14 }, { from1904: true })).data.Value).toEqual({
    $date: "2031-03-14",
  });
});

test.each<[Cell, string]>([
  [{ v: "#N/A", t: "e", xml: "<f>NA()</f>" }, "CELL_ERROR"],
  [{ xml: "<f>1+2</f>" }, "FORMULA_NOT_CALCULATED"],
  [{ v: "", xml: "<f>1+2</f>" }, "FORMULA_NOT_CALCULATED"],
  [{ v: 0, xml: "<f>1+2</f>" }, "FORMULA_NOT_CALCULATED"],
  [{ v: 60, format: 14 }, "CELL_ERROR"],
  [{ v: 0, format: 14 }, "CELL_ERROR"],
  [{ v: 20310314, format: 14 }, "CELL_ERROR"],
  [{ v: "1.2345678901234501E+18" }, "INEXACT_NUMBER"],
  [{ v: "4000123412341230" }, "INEXACT_NUMBER"],
])("the cell %j spoils only itself, with %s", async (cell, code) => {
  const row = await rowWith(cell, { uncalculated: true });
  expect(row.cellErrors).toEqual({ Value: expect.objectContaining({ code, field: "Value" }) });
  expect(row.error).toBeUndefined();
});

test("a sheet with a title, gaps and a remark beside it, from disk", async () => {
  const sheet = [
    ["Customers"],
    [],
    [null, "Ext", "Name", 2031],
    [null, "A1", "Quill", 5],
    [],
    [null, "A2", "Marlow", null, "call"],
  ];
  const result = await drain(
    openFiles({ file: "a.xlsx" }, folderWith({ "a.xlsx": workbook({ Data: sheet }) })),
  );
  expect(result).toMatchObject({
    columns: ["Ext", "Name", "2031", "Column 5"],
    lines: [4, 6],
    codes: [undefined, undefined],
  });
});

const table = (name: string) => [
  ["Ext", "Name"],
  ["A1", name],
];

test("the only visible table is read; among several, `sheet` chooses", async () => {
  const one = workbook(
    { About: [["Read me"]], Lists: table("x"), Data: table("Quill"), Empty: [] },
    { hidden: ["Lists"] },
  );
  expect((await read("a.xlsx", one)).data[0].Name).toBe("Quill");
  const two = workbook({ March: table("Quill"), April: table("Marlow") });
  expect(await refusal(read("a.xlsx", two))).toMatch(/^AMBIGUOUS_SHEET .*`sheet` to one of: March, April/);
  expect(await refusal(read("a.xlsx", two, { sheet: "Apirl" }))).toMatch(
    /^SHEET_NOT_FOUND .*did you mean April/,
  );
  for (const sheet of ["april", 2])
    expect((await read("a.xlsx", two, { sheet })).data[0].Name).toBe("Marlow");
});

test("a damaged workbook is refused", async () => {
  const bytes = workbook({ Data: table("Quill") }, { level: 0 });
  expect(await refusal(read("a.xlsx", bytes.subarray(0, -30)))).toMatch(/^BROKEN_XLSX .*cut short/);
  bytes.write("Quilt", bytes.indexOf("Quill"));
  expect(await refusal(read("a.xlsx", bytes))).toMatch(/^BROKEN_XLSX .*checksum/);
  expect(await refusal(read("a.xlsx", Buffer.from(zipSync({ "a.csv": new Uint8Array(1) }))))).toMatch(
    /^UNSUPPORTED_FORMAT/,
  );
});

test("shared texts that do not fit in memory come back from disk", () => {
  const texts = sharedTexts(500);
  const all = Array.from({ length: 1000 }, (_, n) => `ü"${n}`);
  all.forEach(texts.add);
  expect(all.map((_, n) => texts.get(999 - n))).toEqual(all.toReversed());
  expect(texts.get(1000)).toBeUndefined();
  texts.close();
});
