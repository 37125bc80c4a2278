import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { guardCell, unguardCell } from "../../src/formula/spreadsheet-guard.js";
import { FAILURE_COLUMNS } from "../../src/sources/failed-file.js";
import { read } from "./reading.js";

const failedFile = (header: string[], rows: string[][], code = "X", delimiter = ",") =>
  stringify(
    [[...header, ...FAILURE_COLUMNS], ...rows.map((row) => [...row, "7", code, "Why, and how"])].map((row) =>
      row.map(guardCell),
    ),
    { delimiter },
  );

const values = [
  "+49 30 1234",
  "-5",
  "=1+1",
  '="007"',
  "@home",
  "'-5",
  "''=x",
  "'t Hooft",
  " =1",
  "\tx",
  "Müller",
];
const original = {
  format: "xml",
  each: "IDOC",
  sheet: "Data",
  headerRow: 3,
  delimiter: "|",
  encoding: "cp850",
} as const;

test.each([
  ["as written", ",", "utf-8"],
  ["saved by Excel", ";", "cp1252"],
  ["saved as Unicode text", "\t", "utf-16le"],
])("a failed file %s loads intact, whatever the step's settings", async (_, delimiter, encoding) => {
  const text = failedFile(
    ["=Value"],
    values.map((value) => [value]),
    "X",
    delimiter,
  );
  const result = await read("a.failed.csv", iconv.encode(text, encoding, { addBOM: true }), original);
  expect(result.rows).toEqual(values.map((value, at) => ({ line: at + 2, data: { "=Value": value } })));
  expect(result.columns).toEqual(["=Value"]);
});

test("the guard disarms any text, and comes off exactly", () => {
  const text = fc.string({ unit: fc.constantFrom(..."'=+-@ \t\r\na") });
  fc.assert(
    fc.property(
      text,
      (value) => !/^(\s*[=+\-@]|[\t\r])/.test(guardCell(value)) && unguardCell(guardCell(value)) === value,
    ),
    { seed: 1, numRuns: 2000 },
  );
});

test("other files keep their apostrophes", async () => {
  expect((await read("a.csv", "Value\n'-5")).data).toEqual([{ Value: "'-5" }]);
});

test("rows that were not corrected still fail", async () => {
  const ragged = failedFile(
    ["Name", "Phone", "Column 3"],
    [
      ["Quill", "Ada", "555"],
      ["Quill, Ada", "555", ""],
      ["555", "", ""],
    ],
    "RAGGED_ROW",
  );
  expect((await read("a.csv", ragged)).codes).toEqual(["RAGGED_ROW", undefined, "RAGGED_ROW"]);
  const { rows } = await read("a.csv", failedFile(["Name"], [["#N/A"], ["Quill"]], "CELL_ERROR"));
  expect(rows.map((row) => row.cellErrors?.Name.code)).toEqual(["CELL_ERROR", undefined]);
});

test.each([
  ["CELL_ERROR", "#N/D", "Quill"],
  ["CELL_ERROR", "#¡VALOR!", "#1"],
  ["CELL_ERROR", "Err:502", "Err"],
  ["FORMULA_NOT_CALCULATED", "", "12"],
  ["INEXACT_NUMBER", "4006381333931230", "4006381333931234"],
])("a cell that failed with %s fails again while it holds %s", async (code, left, corrected) => {
  const { rows } = await read("a.csv", failedFile(["Name"], [[left], [corrected]], code));
  expect(rows.map((row) => row.cellErrors?.Name.code)).toEqual([code, undefined]);
});

test("a line that looked like a header fails until its code is cleared", async () => {
  const codes = async (code) =>
    (await read("a.csv", failedFile(["No", "Name"], [["KUNNR", "NAME1"]], code))).codes;
  expect([await codes("DOUBTFUL_HEADER"), await codes("")]).toEqual([["DOUBTFUL_HEADER"], [undefined]]);
});
