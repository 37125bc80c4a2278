import { expect, test } from "vitest";
import { biff, containerOf, double, wide, xlsOf } from "../../scripts/bench/format-files.js";
import { read, refusal } from "./reading.js";

const hex = (digits: string) => Buffer.from(digits, "hex");
const label = (row: number, column: number, text: string) =>
  biff(0x204, row, column, 0, text.length, wide(text));
const START = [label(0, 0, "Ext"), label(0, 1, "Value"), label(1, 0, "A1")];
/** Style 1 is a date, and style 2 a postcode. */
const STYLES = [biff(0x41e, 164, 5, wide("00000")), ...[0, 14, 164].map((format) => biff(0xe0, 0, format))];
const formula = (result: Buffer) => biff(0x06, 1, 1, 0, result, Buffer.alloc(8));
const rowWith = async (records: Buffer[], shared: Buffer[] = []) =>
  (await read("a.xls", xlsOf({ Data: [...START, ...records] }, [...STYLES, ...shared]))).rows[0];

test.each<[string, Buffer[], unknown]>([
  ["a date", [biff(0x203, 1, 1, 1, double(47921))], { $date: "2031-03-14" }],
  ["a postcode", [biff(0x27e, 1, 1, 2, (42 << 2) | 2, 0)], "00042"],
  ["negative hundredths", [biff(0x27e, 1, 1, 0, hex("bbecffff"))], { $number: "-12.34" }],
  ["the top of a double", [biff(0xbd, 1, 1, 0, hex("0000f83f"), 1)], { $number: "1.5" }],
  ["a boolean", [biff(0x205, 1, 1, 0, hex("0100"))], true],
  ["a formula's number", [formula(double(3))], { $number: "3" }],
  [
    "a formula's text",
    [formula(hex("000000000000ffff")), biff(0x4bc, 0), biff(0x207, 2, wide("山田"))],
    "山田",
  ],
  [
    "a cell after a chart",
    [biff(0x809, 0x600, 0x20), label(1, 1, "no"), biff(0x0a), label(1, 1, "yes")],
    "yes",
  ],
])("%s is read", async (_, records, value) => {
  expect(await rowWith(records)).toEqual({ line: 2, data: { Ext: "A1", Value: value } });
});

test("dates count from 1904 where the workbook says so", async () => {
  expect((await rowWith([biff(0x203, 1, 1, 1, double(46459))], [biff(0x22, 1)])).data.Value).toEqual({
    $date: "2031-03-14",
  });
});

test("a shared text may follow a styled one, and change its width where it is continued", async () => {
  const texts = [
    biff(0xfc, 2, 0, 2, 0, 1, hex("08"), 1, hex("78"), 0),
    biff(0x3c, 0, 4, hex("006162")),
    biff(0x3c, wide("山田")),
  ];
  expect((await rowWith([biff(0xfd, 1, 1, 0, 1, 0)], texts)).data.Value).toBe("ab山田");
});

test("an error is a bad cell", async () => {
  for (const record of [biff(0x205, 1, 1, 0, hex("0701")), formula(hex("020007000000ffff"))])
    expect((await rowWith([record])).cellErrors?.Value).toMatchObject({
      code: "CELL_ERROR",
      value: "#DIV/0!",
    });
});

test("a hidden sheet is read only by name", async () => {
  const bytes = xlsOf(
    { Lists: [...START, label(1, 1, "x")], Data: [...START, label(1, 1, "y")] },
    [],
    ["Lists"],
  );
  expect((await read("a.xls", bytes)).data[0].Value).toBe("y");
  expect((await read("a.xls", bytes, { sheet: "lists" })).data[0].Value).toBe("x");
});

test("a bare sheet is read, column by column and in its code page", async () => {
  const text = (row: number, column: number, bytes: Buffer) =>
    biff(0x204, row, column, 0, bytes.length, bytes);
  const cells = [
    text(0, 0, hex("41")),
    text(1, 0, hex("44766ff8e16b")),
    text(0, 1, hex("42")),
    text(1, 1, hex("78")),
  ];
  const sheet = (...more: Buffer[]) =>
    Buffer.concat([biff(0x809, 0, 0x10, 0, 0), ...more, ...cells, biff(0x0a)]);
  expect((await read("a.xls", sheet(biff(0x42, 1250)))).data).toEqual([{ A: "Dvořák", B: "x" }]);
  expect((await read("a.xls", sheet(), { encoding: "windows-1250" })).data[0].A).toBe("Dvořák");
  expect(await refusal(read("a.xls", sheet()))).toMatch(/^AMBIGUOUS_ENCODING/);
});

function circular() {
  const bytes = xlsOf({ Data: START });
  const directory = bytes.readUInt32LE(48);
  bytes.writeUInt32LE(directory, 512 * (bytes.readUInt32LE(76) + 1) + 4 * directory);
  return bytes;
}

test.each([
  [xlsOf({ Data: START }, [biff(0x2f, 1)]), /with a password/],
  [containerOf({ EncryptedPackage: hex("00") }), /with a password/],
  [containerOf({ WordDocument: hex("00"), "Embedded/Workbook": hex("00") }), /no workbook/],
  [biff(0x409, 0, 0x10, 0), /Excel 4 or earlier/],
  [xlsOf({ Data: [...START, label(1, 0, "A65537")] }), /^BROKEN_XLS .*row 2 has two values/],
  [xlsOf({ Data: [...START, biff(0xfd, 1, 1, 0, 7, 0)] }), /^BROKEN_XLS .*text that is missing/],
  [circular(), /^BROKEN_XLS .*circle/],
])("workbook %# is refused", async (bytes, message) => {
  expect(await refusal(read("a.xls", bytes))).toMatch(message);
});

test("a workbook beyond the limit is refused", async () => {
  const bytes = Buffer.concat([xlsOf({ Data: START })], 100_000_001);
  expect(await refusal(read("a.xls", bytes))).toMatch(/^FILE_TOO_LARGE .*100,000,000/);
});
