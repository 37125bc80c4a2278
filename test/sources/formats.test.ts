import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { FIXED_WIDTH, type Table, WRITERS, zipOf } from "../../scripts/bench/format-files.js";
import { LoadstoneError } from "../../src/problems/error.js";
import { openFiles } from "../../src/sources/file.js";
import { formatOfName } from "../../src/sources/formats.js";
import { cellText } from "../../src/sources/table/line.js";
import { drain, folderWith, read, refusal } from "./reading.js";

const FILES = Object.keys(WRITERS);
const settingsFor = (file: string) =>
  file === "fixed.txt" ? { widths: { Ext: FIXED_WIDTH, Name: FIXED_WIDTH, Amount: FIXED_WIDTH } } : {};
const tableOf = (rows: number): Table => [
  ["Ext", "Name", "Amount"],
  ...Array.from({ length: rows }, (_, n) => [`00${n}`, `Dvořák & <山田> ${n}`, n + 0.5]),
];
const textsOf = (data: object[]) => data.map((row) => Object.values(row).map(cellText));

test.each(FILES)("%s gives every row of a table that spans many chunks, with its line", async (file) => {
  const table = tableOf(2500);
  const folder = folderWith({ [file]: WRITERS[file](table) });
  const { data, lines, columns } = await drain(openFiles({ file, ...settingsFor(file) }, folder));
  expect(columns).toEqual(table[0]);
  expect(textsOf(data)).toEqual(table.slice(1).map((row) => row.map(String)));
  expect(lines).toEqual(data.map((_, at) => at + 2));
});

test.each(FILES.slice(2))("%s is known under any name, also inside an archive", async (file) => {
  const content = Buffer.from(WRITERS[file](tableOf(1)));
  for (const bytes of [content, gzipSync(content), zipOf({ [file]: content })])
    expect(textsOf((await read("body", bytes, settingsFor(file))).data)).toEqual([
      ["000", "Dvořák & <山田> 0", "0.5"],
    ]);
});

test.each(FILES.filter((file) => file !== "fixed.txt"))(
  "%s is refused when it is cut short",
  async (file) => {
    const bytes = Buffer.from(WRITERS[file](tableOf(200)));
    for (const share of [0.3, 0.6, 0.9]) {
      const cut = bytes.subarray(0, bytes.indexOf(" ", bytes.length * share) + 1 || bytes.length * share);
      expect(await refusal(read(file, cut))).toMatch(/^BROKEN_/);
    }
  },
);

test.each(FILES)("damage to %s ends in rows or in an error of ours", async (file) => {
  const sound = Buffer.from(WRITERS[file](tableOf(3)));
  const change = fc.tuple(fc.nat(sound.length - 1), fc.nat(255));
  await fc.assert(
    fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 20 }), async (changes) => {
      const bytes = Buffer.from(sound);
      for (const [at, value] of changes) bytes[at] = value;
      await read(file, bytes, settingsFor(file)).catch((error) =>
        expect(error).toBeInstanceOf(LoadstoneError),
      );
    }),
    { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 60) },
  );
});

test.each([
  ["in/a.CSV.gz", "csv"],
  ["a.xls", "xls"],
  ["a.ndjson.GZ", "jsonl"],
  ["a.zip", undefined],
  ["a.gz", undefined],
  ["a.txt", undefined],
])("the name %s stands for %s", (name, format) => {
  expect(formatOfName(name)).toBe(format);
});
