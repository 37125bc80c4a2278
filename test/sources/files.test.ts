import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openFiles } from "../../src/sources/file.js";
import { drain, folderWith, read, refusal } from "./reading.js";
import { workbook } from "./workbooks.js";

const open = (file: string, files: Record<string, string>, settings = {}) =>
  drain(openFiles({ file, ...settings }, folderWith(files)));

test("a glob's files come in natural order, however each orders and spells its columns", async () => {
  const result = await open("in (new)/*.csv", {
    "in (new)/p10.csv": "NAME;ext\nc;3",
    "in (new)/p2.CSV": "Ext,Name\n2,b",
    "in (new)/p1.csv": "Ext,Name\n1,a",
    "in (new)/p3.csv": "Ext,Name",
    "in (new)/~$p1.csv": "lock",
  });
  expect(result.rows).toEqual([
    { file: "in (new)/p1.csv", line: 2, data: { Ext: "1", Name: "a" } },
    { file: "in (new)/p2.CSV", line: 2, data: { Ext: "2", Name: "b" } },
    { file: "in (new)/p10.csv", line: 2, data: { Ext: "3", Name: "c" } },
  ]);
  expect(result.columns).toEqual(["Ext", "Name"]);
});

test("a glob may be absolute, or lead out of the folder", async () => {
  const folder = folderWith({ "in/a.csv": "Ext\n1", "here/x": "" });
  for (const file of [join(folder, "in/*.csv"), "../in/*.csv"])
    expect((await drain(openFiles({ file }, join(folder, "here")))).data).toEqual([{ Ext: "1" }]);
});

test("the file that lacks a column is named, whichever comes first", async () => {
  expect(await refusal(open("*.csv", { "a.csv": "Ext,Name", "b.csv": "Ext" }))).toMatch(
    /^COLUMNS_DIFFER b.csv lacks the column Name/,
  );
  expect(await refusal(open("*.csv", { "a.csv": "Ext", "b.csv": "Ext,Name" }))).toMatch(
    /^COLUMNS_DIFFER a.csv lacks the column Name/,
  );
});

test("a file's own name wins over reading it as a glob", async () => {
  expect((await open("a[1].csv", { "a[1].csv": "Ext\nliteral", "a1.csv": "Ext\nglob" })).rows).toEqual([
    { line: 2, data: { Ext: "literal" } },
  ]);
});

test("among several files, one may lack the repeating element, but not all", async () => {
  const files = { "a.xml": "<r><o><id>1</id></o></r>", "b.xml": "<r><o><id>2</id><l><q>5</q></l></o></r>" };
  expect(await open("*.xml", files, { each: "o.l" })).toMatchObject({
    data: [{ id: "2", q: "5" }],
    notes: [expect.stringContaining("1 of 2 files")],
  });
  expect(await refusal(open("*.xml", files, { each: "o.x" }))).toMatch(/^EACH_NOT_FOUND/);
});

test.each([
  ["*.xml", /^FILE_NOT_FOUND No file matches \*.xml/],
  ["contact.csv", /^FILE_NOT_FOUND .*did you mean contacts.csv/],
  [".", /^FILE_UNREADABLE .*folder/],
])("%s is refused", async (file, message) => {
  expect(await refusal(open(file, { "contacts.csv": "Ext" }))).toMatch(message);
});

test("a file that is still being written is refused", async () => {
  const folder = folderWith({ "a.csv": "Ext\n1\n" });
  const reading = async () => {
    for await (const rows of openFiles({ file: "a.csv" }, folder).rows)
      appendFileSync(join(folder, "a.csv"), `${rows.length}\n`);
  };
  expect(await refusal(reading())).toMatch(/^FILE_CHANGED/);
});

test.each([
  ["export.xls", "Ext\tName\nA1\tQuill"],
  ["export.txt", "[Ext],Ext\nx,A1"],
  ["body", '[{"Ext":"A1"}]'],
  ["body", "<r><Ext>A1</Ext></r>"],
  ["wrong.csv", '[{"Ext":"A1"}]'],
  ["wrong.csv", workbook({ Data: [["Ext"], ["A1"]] })],
])("the format of %s is found from its content", async (name, content) => {
  expect((await read(name, content)).data).toMatchObject([{ Ext: "A1" }]);
});

test.each([
  [Buffer.from("377abcaf271c", "hex"), /compressed archive/],
  ["%PDF-1.7", /a PDF/],
  ["MIME-Version: 1.0\r\n", /MHTML/],
  ["<!DOCTYPE html><html>Please sign in</html>", /web page/],
  ["EDI_DC40  1000000000000123456740 3012  DEBMAS07\nE2KNA1M005", /a flat IDoc.*IDoc XML/],
  ["EDI_DC40_U1000000000000123456740 3012  ORDERS05\nE2EDK01005", /a flat IDoc/],
])("another kind of file is named for what it is", async (content, message) => {
  expect(await refusal(read("a.csv", content))).toMatch(message);
});
