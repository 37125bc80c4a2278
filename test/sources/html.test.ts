import { expect, test } from "vitest";
import { read, refusal } from "./reading.js";

const HEAD = "<tr><th>Ext</th><th>Name</th></tr>";

test("Salesforce's .xls is read in its charset, and its footer is noted", async () => {
  const page =
    '<head><META http-equiv="Content-Type" content="text/html; charset=ISO-8859-1"></head>' +
    '<table><tr><th filter=all>Ext</th><th filter=all>Name</th></tr><tr><td style="vnd.ms-excel.numberformat:@">007</td>' +
    "<td>Þór</td></tr></table><br><br>Confidential Information - Do Not Distribute";
  expect(await read("report.xls", Buffer.from(page, "latin1"))).toMatchObject({
    data: [{ Ext: "007", Name: "Þór" }],
    notes: [expect.stringMatching(/outside the table.*Confidential/)],
  });
});

test.each([
  ["\n  Quill\n  <b>&amp;</b>   Co&nbsp;", "Quill & Co"],
  ["12 High Street<br>Bonn<BR/><br>DE", "12 High Street\nBonn\n\nDE"],
  ["<div><p>one</p> <p>two</p></div>", "one\ntwo"],
  ["R&D &euro;5 &#x1F600; a < b", "R&D €5 😀 a < b"],
  ["a<!-- <td>x --><script>'</td>'</script><style>b{}</style>", "a"],
  ['="007"', "007"],
  ["&nbsp;", null],
  ["<table><tr><td>one<tr><td>two</table>", "one\ntwo"],
])("the cell %j is %j", async (cell, value) => {
  expect((await read("a.xls", `<table>${HEAD}<tr><td>A1</td><td>${cell}</td></tr></table>`)).data).toEqual([
    { Ext: "A1", Name: value },
  ]);
});

test("end tags may be missing, or out of place", async () => {
  const { data } = await read(
    "a.xls",
    `<font><div><TABLE>${HEAD}<tr><td><i>A1<td>a</font></div><tr><td>A2<td>b</TABLE>`,
  );
  expect(data).toEqual([
    { Ext: "A1", Name: "a" },
    { Ext: "A2", Name: "b" },
  ]);
});

test("merged cells leave the others in their columns", async () => {
  const page =
    "<table><tr><th>A<th>B<th>C<tr><td rowspan=2>a<td colspan='2'>b<tr><td>x<td>y<tr><td>1<td>2<td>3</table>";
  expect((await read("a.xls", page)).data).toEqual([
    { A: "a", B: "b", C: null },
    { A: null, B: "x", C: "y" },
    { A: "1", B: "2", C: "3" },
  ]);
});

test("the table is found inside a layout; among several, `sheet` chooses", async () => {
  const table = (name: string) => `<table>${HEAD}<tr><td>A1<td>${name}</table>`;
  const layout = `<html><table><tr><td>Customers<tr><td>${table("Quill")}</table></html>`;
  expect((await read("a.html", layout)).data).toEqual([{ Ext: "A1", Name: "Quill" }]);
  const two = table("Quill") + table("Marlow");
  expect(await refusal(read("a.xls", two))).toMatch(/^AMBIGUOUS_SHEET .*1 \(starting with Ext\), 2/);
  expect((await read("a.xls", two, { sheet: 2 })).data[0].Name).toBe("Marlow");
});

test("rows after a table's end are not dropped", async () => {
  expect(await refusal(read("a.xls", `<table>${HEAD}</table><tr><td>A1<td>a`))).toMatch(
    /^BROKEN_HTML .*outside/,
  );
});

test("XML that uses the same names stays XML", async () => {
  const document = "<table><tr><td>a</td></tr><tr><td>b</td></tr></table>";
  for (const reading of [read("a.xml", document), read("a", document, { each: "tr" })])
    expect((await reading).data).toEqual([{ td: "a" }, { td: "b" }]);
});
