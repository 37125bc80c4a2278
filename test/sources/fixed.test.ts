import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { read, refusal } from "./reading.js";

const widths = { CustNo: 7, Name: 10, Amount: 7 };
const HEADER = "CUSTNO NAME      AMOUNT\n";
const ROWS = "0000001Acme GmbH 1234.50\r\n0000002Birch 😀     20.25\n0000003Cole";
const DATA = [
  { CustNo: "0000001", Name: "Acme GmbH", Amount: "1234.50" },
  { CustNo: "0000002", Name: "Birch 😀", Amount: "20.25" },
  { CustNo: "0000003", Name: "Cole", Amount: "" },
];

test.each([
  ["no header", ROWS, {}, [1, 2, 3]],
  ["a header", HEADER + ROWS, {}, [2, 3, 4]],
  ["a title and a rule", `Customers\n\n${HEADER}------ --------- -------\n${ROWS}`, {}, [5, 6, 7]],
  ["a header on each page", HEADER + ROWS.replace("\r\n", `\n\f${HEADER}`), {}, [2, 4, 5]],
  ["a header with other names", `Kunde  Firma     Betrag\n${ROWS}`, { headerRow: 1 }, [2, 3, 4]],
])("fixed width with %s", async (_, text, settings, lines) => {
  expect(await read("a.txt", text, { widths, ...settings })).toMatchObject({
    data: DATA,
    lines,
    codes: DATA.map(() => undefined),
  });
});

test("a header with other names never becomes a record", async () => {
  const { codes } = await read("a.txt", `Kunde  Firma     Betrag\n${ROWS}`, { widths });
  expect(codes).toEqual(["DOUBTFUL_HEADER", undefined, undefined, undefined]);
});

test("a line that is too long fails alone, and keeps its text", async () => {
  const { rows } = await read("a.txt", `0000009A name too long 1234.50\n${ROWS}`, { widths });
  expect(rows[0]).toMatchObject({ error: { code: "RAGGED_ROW" }, data: { "Column 4": "234.50" } });
  expect(rows.slice(1).map(({ error }) => error)).toEqual([undefined, undefined, undefined]);
});

test("without `widths`, a note suggests them", async () => {
  const { notes } = await read("a.txt", "CUSTNO    NAME      AMOUNT\n0000000001Acme      12.50");
  expect(notes).toEqual([expect.stringContaining("widths: { CUSTNO: 10, NAME: 10, AMOUNT: 99 }")]);
});

test("widths that are missing, or whose order is lost, are refused", async () => {
  expect(await refusal(read("a.txt", ROWS, { format: "fixed" }))).toMatch(/^BAD_WIDTHS .*needs `widths`/);
  expect(await refusal(read("a.txt", ROWS, { widths: { Name: 7, 2031: 17 } }))).toMatch(
    /^BAD_WIDTHS .*Y2031/,
  );
});

test.each([
  ["bytes", Buffer.from("Müller Köln 1\nAcme    Bonn  2\n"), undefined, ["Müller", "Köln"]],
  ["bytes", iconv.encode("山田    東京  1\nAcme    Bonn  2\n", "shift_jis"), "shift_jis", ["山田", "東京"]],
  ["UTF-16 units", Buffer.from("Go 😀   Graz  1\nAcme    Bonn  2\n"), undefined, ["Go 😀", "Graz"]],
])("columns that were padded in %s stay in place", async (unit, bytes, encoding, [Name, City]) => {
  const { data, notes } = await read("a.txt", bytes, { widths: { Name: 8, City: 6, No: 1 }, encoding });
  expect(data[0]).toEqual({ Name, City, No: "1" });
  expect(notes).toEqual([expect.stringContaining(`counted in ${unit}`)]);
});
