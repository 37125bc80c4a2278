import { describe, expect, test } from "vitest";
import { excelXmlOf, odsOf, zipOf } from "../../scripts/bench/format-files.js";
import { read, refusal } from "./reading.js";

describe("Excel 2003 XML", () => {
  const data = (type: string, value: string | number) => `<Data ss:Type="${type}">${value}</Data>`;
  const cell = (text: string, attributes = "") => `<Cell ${attributes}>${data("String", text)}</Cell>`;
  const sheet = (name: string, rows: string, after = "") =>
    `<Worksheet ss:Name="${name}"><Table>${rows}</Table>${after}</Worksheet>`;
  const HEAD = `<Row>${cell("Ext")}${cell("Value")}</Row>`;
  const styles = (format: string) =>
    `<Styles><Style ss:ID="p"><NumberFormat ss:Format="${format}"/></Style><Style ss:ID="s" ss:Parent="p"/></Styles>`;

  async function rowWith(content: string, format = "General", attributes = "") {
    const rows = `<Column ss:Index="2" ss:StyleID="s"/>${HEAD}<Row>${cell("A1")}<Cell ${attributes}>${content}</Cell></Row>`;
    return (await read("a.xml", excelXmlOf(styles(format) + sheet("Data", rows)))).rows[0];
  }

  test.each([
    [data("String", "a&#10;<B>b</B>") + `<Comment>${data("String", "no")}</Comment>`, "General", "a\nb"],
    [data("Number", 12.5), "Standard", { $number: "12.5" }],
    [data("Number", 42), "00000", "00042"],
    [data("Number", 0.15), "Percent", "15%"],
    [data("Number", 47921), "Short Date", { $date: "2031-03-14" }],
    [data("DateTime", "2031-03-14T00:00:00.000"), "Short Date", { $date: "2031-03-14" }],
    [data("DateTime", "2031-03-14T15:03:59.999"), "General Date", { $datetime: "2031-03-14T15:04:00" }],
    [data("DateTime", "1899-12-31T18:00:00.000"), "Short Time", "18:00:00"],
    [data("DateTime", "1900-01-01T12:00:00.000"), "[h]:mm", "36:00:00"],
    [data("Boolean", 0), "General", false],
  ])("%s as %s is %j", async (content, format, value) => {
    expect(await rowWith(content, format)).toEqual({ line: 2, data: { Ext: "A1", Value: value } });
  });

  test("errors and formulas without a result are bad cells", async () => {
    expect((await rowWith(data("Error", "#N/A"))).cellErrors?.Value.code).toBe("CELL_ERROR");
    expect((await rowWith("", "General", 'ss:Formula="=1"')).cellErrors?.Value.code).toBe(
      "FORMULA_NOT_CALCULATED",
    );
  });

  test("skipped and merged cells keep the rest in place, and a hidden sheet is left", async () => {
    const rows =
      `<Row>${cell("A")}${cell("B")}${cell("C")}</Row>` +
      `<Row ss:Index="5">${cell("a", 'ss:MergeAcross="1"')}${cell("c")}</Row>` +
      `<Row>${cell("x")}${cell("z", 'ss:Index="3"')}</Row>`;
    const hidden = sheet(
      "Lists",
      HEAD,
      "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>",
    );
    expect(await read("a.xls", excelXmlOf(hidden + sheet("Data", rows)))).toMatchObject({
      lines: [5, 6],
      data: [
        { A: "a", B: null, C: "c" },
        { A: "x", B: null, C: "z" },
      ],
    });
  });

  test("`format: xml` still reads it as a document", async () => {
    const { data: rows } = await read("a.xml", excelXmlOf(sheet("Data", HEAD)), {
      format: "xml",
      each: "Cell",
    });
    expect(rows).toHaveLength(2);
  });
});

describe("OpenDocument", () => {
  const cell = (text: string, attributes = "") =>
    `<table:table-cell ${attributes}><text:p>${text}</text:p></table:table-cell>`;
  const row = (cells: string, times = 1) =>
    `<table:table-row table:number-rows-repeated="${times}">${cells}</table:table-row>`;
  const sheet = (rows: string, attributes = 'table:name="Data"') =>
    `<table:table ${attributes}>${rows}</table:table>`;
  const typed = (type: string, name: string, value: string | number) =>
    `office:value-type="${type}" office:${name}="${value}"`;
  const HEAD = row(cell("Ext") + cell("Value"));
  const rowWith = async (content: string) =>
    (await read("a.ods", odsOf(sheet(HEAD + row(cell("A1") + content))))).rows[0];

  test.each([
    ['a<text:s text:c="2"/><text:span>b</text:span></text:p><text:p>c', "", "a  b\nc"],
    ["a</text:p><office:annotation><text:p>no</text:p></office:annotation><text:p>b", "", "a\nb"],
    ["1.234,57", typed("float", "value", 1234.567), { $number: "1234.567" }],
    ["1 234 567", typed("float", "value", 1234567), { $number: "1234567" }],
    ["00042", typed("float", "value", 42), "00042"],
    ["(212) 555-0100", typed("float", "value", 2125550100), "(212) 555-0100"],
    ["5,00 €", typed("currency", "value", 5), { $number: "5" }],
    ["15 %", typed("percentage", "value", 0.15), "15%"],
    ["14.03.31", typed("date", "date-value", "2031-03-14"), { $date: "2031-03-14" }],
    ["15:04", typed("date", "date-value", "2031-03-14T15:03:59.9993"), { $datetime: "2031-03-14T15:04:00" }],
    ["36:30", typed("time", "time-value", "PT36H30M00S"), "36:30:00"],
    ["WAHR", typed("boolean", "boolean-value", "true"), true],
  ])("the cell %s", async (shown, attributes, value) => {
    expect(await rowWith(cell(shown, attributes))).toEqual({ line: 2, data: { Ext: "A1", Value: value } });
  });

  test("errors and formulas without a result are bad cells", async () => {
    const failed = cell("#DIV/0!", `table:formula="of:=1/0" ${typed("float", "value", 0)}`);
    expect((await rowWith(failed)).cellErrors?.Value.code).toBe("CELL_ERROR");
    expect((await rowWith('<table:table-cell table:formula="of:=1"/>')).cellErrors?.Value.code).toBe(
      "FORMULA_NOT_CALCULATED",
    );
  });

  test("repeated cells and rows are written out, unless they are empty, and a hidden sheet is left", async () => {
    const empty = '<table:table-cell table:number-columns-repeated="16384"/>';
    const rows =
      HEAD +
      row(empty, 2) +
      row(cell("x", 'table:number-columns-repeated="2"') + empty, 2) +
      row(empty, 1_048_000);
    const style = '<style:style style:name="t"><style:table-properties table:display="false"/></style:style>';
    const bytes = odsOf(sheet(HEAD, 'table:name="Lists" table:style-name="t"') + sheet(rows), style);
    expect(await read("a.ods", bytes)).toMatchObject({
      lines: [4, 5],
      data: Array(2).fill({ Ext: "x", Value: "x" }),
    });
  });

  test.each([
    [row(cell("x"), 1e9), /^FILE_TOO_LARGE/],
    [row(cell('<text:s text:c="1000000000"/>')), /^FILE_TOO_LARGE/],
    [row(cell("x", 'table:number-columns-repeated="1000000000"')), /^ROW_TOO_LARGE/],
  ])("too many copies are refused: %#", async (rows, message) => {
    expect(await refusal(read("a.ods", odsOf(sheet(HEAD + rows))))).toMatch(message);
  });

  test("a password is named", async () => {
    const bytes = zipOf({ mimetype: "", "META-INF/manifest.xml": "<manifest><encryption-data/></manifest>" });
    expect(await refusal(read("a.ods", bytes))).toMatch(/has a password/);
  });
});
