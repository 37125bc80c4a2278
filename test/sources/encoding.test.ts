import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { read, refusal } from "./reading.js";

const saved = (name: string, encoding: string, addBOM = false) =>
  iconv.encode(`Ext,Name\r\nA1,${name}\r\n`, encoding, { addBOM });
const nameIn = async (bytes: Buffer, encoding?: string) =>
  (await read("a.csv", bytes, { encoding })).data.at(-1)!.Name;
const filler = Buffer.from("Ext,Name\n" + "A0,plain\n".repeat(30_000));

test.each([
  ["utf-8", false],
  ["utf-8", true],
  ["utf-16le", true],
  ["utf-16be", true],
  ["utf-16le", false],
  ["utf-16be", false],
  ["utf-32le", true],
  ["utf-32be", true],
])("%s, with a mark: %s", async (encoding, mark) => {
  expect(await nameIn(saved("Müller 山田 😀", encoding, mark))).toBe("Müller 山田 😀");
});

test.each([
  "Müller",
  "Größe 5 m³",
  "São João",
  "Peña",
  "Crème brûlée",
  "Søren Ærø",
  "L’Œuvre – 5 €",
  "Nestlé®",
  "Hämäläinen",
  "Città",
])("%s in Windows-1252 needs no setting", async (name) =>
  expect(await nameIn(saved(name, "cp1252"))).toBe(name),
);

test.each([
  ["Dvořák", "windows-1250"],
  ["Kučera", "windows-1250"],
  ["Michał", "windows-1250"],
  ["GDAŃSK", "iso-8859-2"],
  ["Petrović", "windows-1250"],
  ["Győr", "windows-1250"],
  ["Вера", "windows-1251"],
  ["Yıldız", "windows-1254"],
  ["Köln", "cp850"],
  ["Straße", "cp850"],
  ["Müller", "macintosh"],
  ["山田太郎", "shift_jis"],
])("%s in %s is refused until the setting is given", async (name, encoding) => {
  expect(await refusal(nameIn(saved(name, encoding)))).toMatch(
    /^AMBIGUOUS_ENCODING a.csv, line 2: .*`encoding`/,
  );
  expect(await nameIn(saved(name, encoding), encoding)).toBe(name);
});

test("the first accent may come late", async () => {
  expect(await nameIn(Buffer.concat([filler, Buffer.from("A1,Müller", "latin1")]))).toBe("Müller");
});

test("a file that mixes encodings is refused, with a line of each", async () => {
  const bytes = Buffer.concat([saved("Müller", "utf-8"), filler, Buffer.from("A2,Köln", "latin1")]);
  expect(await refusal(nameIn(bytes))).toMatch(/^MIXED_ENCODINGS a.csv, line 2: .*line 30004/);
});

test.each([
  ["1252 said to be UTF-8", saved("Müller", "cp1252"), "utf8", /^WRONG_ENCODING a.csv, line 2/],
  ["UTF-8 said to be Latin-1", saved("Müller", "utf-8"), "latin1", /^WRONG_ENCODING .*`encoding: utf-8`/],
  ["a byte that the code page lacks", saved("\x81", "latin1"), "cp1252", /^WRONG_ENCODING a.csv, line 2/],
  ["UTF-16 cut short", saved("x", "utf-16le", true).subarray(0, -1), undefined, /^WRONG_ENCODING/],
  [
    "UTF-16 after other text",
    Buffer.concat([filler, saved("x", "utf-16le")]),
    undefined,
    /^NOT_TEXT a.csv, line 30002/,
  ],
  ["an unknown name", saved("x", "utf-8"), "klingon", /^UNKNOWN_ENCODING/],
])("%s is refused", async (_, bytes, encoding, message) => {
  expect(await refusal(nameIn(bytes, encoding))).toMatch(message);
});

test("a byte-order mark outranks the setting", async () => {
  expect(await nameIn(saved("Müller", "utf-8", true), "cp850")).toBe("Müller");
});

test("text that was damaged before it was saved spoils only its cell", async () => {
  const { rows } = await read("a.csv", saved("M\uFFFDller", "utf-8"));
  expect(rows[0].cellErrors).toEqual({
    Name: expect.objectContaining({ code: "DAMAGED_TEXT", value: "M?ller" }),
  });
});

test.each([
  ["windows-1250", "windows-1250"],
  ["UTF-16", "utf-16"],
  ["UTF-16", "utf-8"],
])("XML that declares %s and is saved as %s", async (declared, encoding) => {
  const xml = iconv.encode(
    `<?xml version="1.0" encoding="${declared}"?><r><Name>Dvořák</Name></r>`,
    encoding,
  );
  expect((await read("a.xml", xml)).data).toEqual([{ Name: "Dvořák" }]);
});
