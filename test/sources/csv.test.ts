import { describe, expect, test } from "vitest";
import { read, refusal } from "./reading.js";

const people = [
  { Ext: "A1", Name: "Quill" },
  { Ext: "A2", Name: "Marlow" },
];

describe("the same table, as people save it", () => {
  test.each([
    ["commas", "Ext,Name\nA1,Quill\nA2,Marlow\n", [2, 3]],
    ["a byte-order mark before a quote", '\uFEFF"Ext","Name"\nA1,Quill\nA2,Marlow', [2, 3]],
    ["semicolons and CRLF", "Ext;Name\r\nA1;Quill\r\nA2;Marlow\r\n", [2, 3]],
    ["tabs and CR", "Ext\tName\rA1\tQuill\rA2\tMarlow\r", [2, 3]],
    ["pipes and mixed endings", "Ext|Name\r\nA1|Quill\nA2|Marlow\r", [2, 3]],
    ["a sep= line", "sep=^\nExt^Name\nA1^Quill\nA2^Marlow", [3, 4]],
    ["a title", "Customers\nExt,Name\nA1,Quill\nA2,Marlow", [3, 4]],
    ["a title with another delimiter in it", "Customers, all\n\nExt;Name\nA1;Quill\nA2;Marlow", [4, 5]],
    ["padded titles", "Customers,\nExported:,2031-03-14\n,\nExt,Name\nA1,Quill\nA2,Marlow", [5, 6]],
    ["empty rows", "\n\nExt,Name\n\nA1,Quill\n,\n  \nA2,Marlow\n\n", [5, 8]],
    ["empty columns around it", ",Ext,Name,,\n,A1,Quill,,\n,A2,Marlow\n", [2, 3]],
    ["a delimiter after each row", "Ext,Name\nA1,Quill,\nA2,Marlow,\n", [2, 3]],
    ["stray spaces in the header", " Ext\u00A0,Name\u200B \nA1,Quill\nA2,Marlow", [2, 3]],
    ["a space after each comma", 'Ext, Name\nA1, "Quill"\nA2, Marlow', [2, 3]],
    ["two exports joined", "Ext,Name\nA1,Quill\n\uFEFFExt,Name\nA2,Marlow", [2, 4]],
    ["Excel's text formulas", 'Ext,Name\n="A1",Quill\n"=""A2""",Marlow', [2, 3]],
    ["an SAP list", "------------\n|Ext|Name|\n|----------|\n|A1|Quill|\n|A2|Marlow|\n------------", [4, 5]],
    ["DOS's end mark", "Ext,Name\nA1,Quill\nA2,Marlow\n\x1A", [2, 3]],
  ])("%s", async (_, text, lines) => {
    const result = await read("a.csv", text);
    expect(result.rows).toEqual(people.map((data, at) => ({ data, line: lines[at] })));
    expect(result.columns).toEqual(["Ext", "Name"]);
  });
});

test("quoted cells hold anything, and lines are counted through them", async () => {
  const { data, lines } = await read("a.csv", 'A,B\r\n"x,""y""\r\nz",5" nail\r\n 007 ,\r\n');
  expect(data).toEqual([
    { A: 'x,"y"\r\nz', B: '5" nail' },
    { A: " 007 ", B: "" },
  ]);
  expect(lines).toEqual([2, 4]);
});

test("rows and lines are right across chunks", async () => {
  const text = "N,Text\r\n" + Array.from({ length: 20_000 }, (_, n) => `${n},"ü""\r\n😀"\r\n`).join("");
  const { rows } = await read("a.csv", text);
  expect(rows).toHaveLength(20_000);
  expect(
    rows.filter(({ data, line }, n) => data.N !== `${n}` || data.Text !== 'ü"\r\n😀' || line !== 2 + n * 2),
  ).toEqual([]);
});

test("a header alone is no rows", async () => {
  expect(await read("a.csv", "Ext,Name\n")).toMatchObject({ rows: [], columns: ["Ext", "Name"] });
});

test("decimal commas do not make the comma the delimiter", async () => {
  expect((await read("a.csv", "Ext;Net, EUR;Tax\nA1;1,5;2\n")).data).toEqual([
    { Ext: "A1", "Net, EUR": "1,5", Tax: "2" },
  ]);
});

test("repeated headers never hide each other", async () => {
  const result = await read("a.csv", "Name,NAME ,Name (2),City\na,b,c,d");
  expect(result.data).toEqual([{ "Name (1)": "a", "NAME (3)": "b", "Name (2)": "c", City: "d" }]);
  expect(result.repeated).toEqual(["Name"]);
});

test("a column with no header is named by its position", async () => {
  expect((await read("a.csv", ",Name,City\n0,Quill,Oslo\n1,Marlow,Bern")).columns).toEqual([
    "Column 1",
    "Name",
    "City",
  ]);
});

test("group captions above the header are a title", async () => {
  const result = await read("a.csv", "Who,,Stock\nExt,Name,Qty\nA1,Quill,5\nA2,Marlow,6");
  expect(result.columns).toEqual(["Ext", "Name", "Qty"]);
  expect(result.notes).toEqual([expect.stringContaining("line 2 was taken as the header")]);
});

test.each([
  ["too many cells", "A1,Quill,Ada,555", "RAGGED_ROW", ["A1", "Quill", "Ada", "555"]],
  ["too few cells", "A1,555", "RAGGED_ROW", ["A1", "555", ""]],
  ["a comma that pushes out an empty cell", "A1,Quill, Ada,", "RAGGED_ROW", ["A1", "Quill", " Ada"]],
  ["text after a closing quote", 'A1,"Big" Quill,555', "STRAY_QUOTE", ["A1", '"Big" Quill', "555"]],
])("a row with %s fails alone, and keeps its cells", async (_, line, code, cells) => {
  const { data, codes } = await read("a.csv", `Ext,Name,Phone\n${line}\nA2,Marlow,1\nA3,Fennel,2`);
  expect(codes).toEqual([code, undefined, undefined]);
  expect(Object.values(data[0])).toEqual(cells);
});

test("a last row that may be totals fails, and a company named Total does not", async () => {
  const top = "Name,City,Sales\nQuill,Oslo,5\n";
  expect((await read("a.csv", `${top}Total,,6`)).codes).toEqual([undefined, "TOTALS_ROW"]);
  expect((await read("a.csv", `${top}Total,Paris,5`)).codes).toEqual([undefined, undefined]);
});

test("settings settle the header and the delimiter", async () => {
  expect(
    (await read("a.csv", '"Title\nx,y\nExt~~Name\nA1~~Quill', { headerRow: 3, delimiter: "~~" })).rows,
  ).toEqual([{ data: people[0], line: 4 }]);
  expect((await read("a.csv", "Net\n12,5", { delimiter: "tab" })).data).toEqual([{ Net: "12,5" }]);
});

test.each([
  ['Ext,Name\nA1,"Quill\nA2,Marlow', {}, /^BROKEN_CSV a.csv, line 2: .*never closed/],
  ['Ext,Name\nA1,"Quill\nA2,"Marlow"', {}, /^BROKEN_CSV a.csv, line 2: .*on line 3/],
  ['A,B,C,D\n1,",x,y\n2,b,x,y\n3,",x,y', {}, /^BROKEN_CSV a.csv, line 2: .*whole rows, up to line 4/],
  ["Name;Net, EUR\nQuill;1,5", {}, /^AMBIGUOUS_DELIMITER a.csv, line 1: .*`delimiter: semicolon`/],
  ["Ext,Name\n", { headerRow: 4 }, /^NO_HEADER a.csv, line 4/],
  ["\n \n", {}, /^EMPTY_FILE/],
])("%j is refused", async (text, settings, message) => {
  expect(await refusal(read("a.csv", text, settings))).toMatch(message);
});

test.each(["Name\nQuill,Ada", "Name\nQuill, Ada\nMarlow, Kit"])(
  "%j is one column, not a title and a header",
  async (text) => {
    const { columns, codes } = await read("a.csv", text);
    expect([columns![0], codes[0]]).toEqual(["Name", "RAGGED_ROW"]);
  },
);

test("a row that is full of another delimiter is not a header", async () => {
  expect((await read("a.csv", "Ext,Name,City,Phone\n||,a||,,a\n")).data).toEqual([
    { Ext: "||", Name: "a||", City: "", Phone: "a" },
  ]);
});
