import { expect, test } from "vitest";
import { LIMITS } from "../../src/sources/limits.js";
import { openRows } from "../../src/sources/pushed.js";
import { drain, read, refusal } from "./reading.js";
import { workbook } from "./workbooks.js";

const full = "x".repeat(LIMITS.cell);
const deep = LIMITS.depth + 1;

test.each([
  ["a.csv", "CELL_TOO_LARGE", () => `A,B\n1,"${full}x"`],
  ["a.csv", "CELL_TOO_LARGE", () => `A,B\n1,${full}x`],
  ["a.csv", "ROW_TOO_LARGE", () => `A,B,C\n${full},${full},x`],
  ["a.csv", "ROW_TOO_LARGE", () => `A,B\n${",".repeat(LIMITS.columns)}`],
  ["a.json", "CELL_TOO_LARGE", () => `[\n{"a":"${full}x"}]`],
  ["a.json", "TOO_DEEP", () => `\n${"[".repeat(deep)}`],
  ["a.xml", "CELL_TOO_LARGE", () => `<r>\n<a>${full}x</a></r>`],
  ["a.xml", "ROW_TOO_LARGE", () => `<r>\n<o><a>${full}</a><b>${full}</b></o></r>`],
  ["a.xml", "TOO_DEEP", () => `\n${"<a>".repeat(deep)}`],
])("%s past a limit is refused with %s", async (name, code, content) => {
  expect(await refusal(read(name, content()))).toMatch(new RegExp(`^${code} ${name}, line 2: `));
});

test("a cell at the limit is read", async () => {
  expect((await read("a.csv", `A,B\n1,${full}`)).data[0].B).toHaveLength(LIMITS.cell);
});

test("a pushed row that contains itself is refused", async () => {
  const row: any = {};
  row.self = row;
  expect(await refusal(drain(openRows([row], "rows")))).toMatch(/^TOO_DEEP rows, item 1/);
});

test.each([
  [LIMITS.unzippedData + 1, /^FILE_TOO_LARGE .*sheet1.xml unzips to 2,000,000,001/],
  [10, /^BROKEN_XLSX/],
])("a sheet that claims to unzip to %i bytes is refused", async (size, message) => {
  const bytes = workbook({ Data: [["Ext"], ["A1"]] });
  // In the zip's directory, the unzipped size stands 22 bytes before the name.
  bytes.writeUInt32LE(size, bytes.lastIndexOf("xl/worksheets/sheet1.xml") - 22);
  expect(await refusal(read("a.xlsx", bytes))).toMatch(message);
});

test.each([
  ["a.csv", "__proto__,constructor\nx,y"],
  ["a.json", '{"rows":[{"constructor":"y"}],"__proto__":"x"}'],
  ["a.jsonl", '{"__proto__":"x","constructor":"y"}'],
  ["a.xml", '<r __proto__="x"><constructor>y</constructor></r>'],
  [
    "a.xlsx",
    workbook({
      Data: [
        ["__proto__", "constructor"],
        ["x", "y"],
      ],
    }),
  ],
])("in %s, __proto__ is just a column", async (name, content) => {
  const [data] = (await read(name, content)).data;
  expect(Object.entries(data).sort()).toEqual([
    ["__proto__", "x"],
    ["constructor", "y"],
  ]);
  expect(Object.getPrototypeOf(data)).toBe(Object.prototype);
});
