import { parse } from "csv-parse/sync";
import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { LoadstoneError } from "../../src/problems/error.js";
import { type CsvLine, csvSplitter } from "../../src/sources/csv-lines.js";
import { read } from "./reading.js";
import { workbook } from "./workbooks.js";

const runs = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 300) };
const textOf = (units: string[], maxLength = 6) => fc.string({ unit: fc.constantFrom(...units), maxLength });
const orRefusal = <T>(reading: Promise<T>) =>
  reading.catch((error) => {
    if (!(error instanceof LoadstoneError)) throw error;
    return error;
  });

const edits = fc.array(
  fc.tuple(fc.nat(), fc.nat(3), textOf([...'",;\t\r\n<>/&[]{}:\\0e-\0\xFF\xC3\xBC'], 3)),
  { maxLength: 4 },
);
const edited = (text: string, changes: [number, number, string][]) =>
  changes.reduce(
    (it, [at, cut, added]) =>
      it.slice(0, at % (it.length + 1)) + added + it.slice((at % (it.length + 1)) + cut),
    text,
  );

const json = '{"n":-1.5e3,"items":[{"a":"x\\n\\u00fc","l":[{"b":true},null]},{"a":[]}],"z":{}}';
const samples = [
  'sep=;\nTitle\n\nExt;Name;;\r\nA1;"M\xFCller ""x""";;\r\nTotal;;5\n',
  "\xFF\xFEA\0,\0B\0\n\x001\0,\x002\0",
  json,
  '{"a":1}\n{"a":2}\n',
  '<?xml version="1.0" encoding="latin1"?><r x="1"><items><a>\xFC&amp;</a><l b="1"/></items><items><![CDATA[x]]></items><z/></r>',
  workbook({
    Data: [
      ["Ext", "At"],
      ["A1", { v: 47921, format: 14 }],
    ],
  }).toString("latin1"),
];

test("any bytes give rows or a LoadstoneError, and never an unmarked U+FFFD", async () => {
  const settings = fc.record(
    {
      each: fc.constantFrom("items", "items.l", "$", "a"),
      headerRow: fc.integer({ min: 1, max: 4 }),
      encoding: fc.constantFrom("utf-8", "utf-16", "cp1250", "shift_jis"),
    },
    { requiredKeys: [] },
  );
  const names = fc.constantFrom("a", "a", "a.csv", "a.json", "a.jsonl", "a.xml", "a.xlsx");
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...samples),
      edits,
      names,
      settings,
      async (sample, changes, name, given) => {
        const result = await orRefusal(read(name, Buffer.from(edited(sample, changes), "latin1"), given));
        if (result instanceof LoadstoneError) expect(result.message).toMatch(/^a/);
        else expect(JSON.stringify(result.rows.filter((row) => !row.cellErrors))).not.toContain("\uFFFD");
      },
    ),
    runs,
  );
});

test("any sheet gives rows or a LoadstoneError", async () => {
  const cell = fc.record({
    v: fc.oneof(fc.double(), fc.integer(), textOf([..."0159.e-x "])),
    format: fc.oneof(fc.nat(90), textOf([...'0#.,%ymdhs[];"\\_E+-@'])),
    t: fc.constantFrom("n", "n", "n", "s", "b", "d", "e", "str"),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(cell, { maxLength: 3 }), { maxLength: 3 }), async (rows) => {
      const result = await orRefusal(
        read("a.xlsx", workbook({ Data: [["A", "B", "C"], ...rows] }, { level: 0 })),
      );
      if (result instanceof LoadstoneError) return;
      for (const value of result.data.flatMap(Object.values))
        if (value?.$number !== undefined) expect(value.$number).toMatch(/^-?\d+(\.\d+)?$/);
    }),
    { ...runs, numRuns: runs.numRuns / 5 },
  );
});

test("a well-formed table is read exactly or refused, in any dialect", async () => {
  const cell = textOf([...'ab1,;|\t"\n ü'], 5);
  const table = fc
    .integer({ min: 1, max: 5 })
    .chain((width) =>
      fc.array(fc.array(cell, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 6 }),
    );
  const dialect = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t", "|"),
    record_delimiter: fc.constantFrom("\n", "\r\n", "\r"),
    quoted: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(
      table,
      dialect,
      fc.constantFrom("utf-8", "utf-16", "cp1252"),
      async (rows, options, encoding) => {
        const header = ["Ext", "Name", "City", "Phone", "Note"].slice(0, rows[0].length);
        const text = stringify([header, ...rows], { ...options, quoted_match: /\n/ });
        const result = await orRefusal(read("a.csv", iconv.encode(text, encoding)));
        if (result instanceof LoadstoneError)
          return void expect(header.length === 1 || /ENCODING|BROKEN_CSV/.test(result.code)).toBe(true);
        // One column whose values all hold a delimiter cannot be told from a title above a table.
        if (header.length === 1 && result.notes?.some((note) => note.includes("taken as the header"))) return;
        expect(result.columns?.slice(0, header.length)).toEqual(header);
        // A file of one column shows no delimiter, so a row that holds one may fail, or be empty.
        if (header.length === 1 && /[,"]/.test(rows.join(""))) return;
        expect(result.data.map(Object.values)).toEqual(rows.filter((row) => row.join("").trim() !== ""));
        expect(result.codes.filter(Boolean)).toEqual([]);
      },
    ),
    runs,
  );
});

test("cells equal those of csv-parse, wherever the chunks end", () => {
  const rows = fc.array(fc.array(textOf([...'a,"\n ']), { minLength: 2, maxLength: 3 }), { minLength: 1 });
  fc.assert(
    fc.property(rows, fc.integer({ min: 1, max: 9 }), (table, size) => {
      const text = stringify(table);
      const lines: CsvLine[] = [];
      const split = csvSplitter("a.csv", ",");
      for (let at = 0; at < text.length; at += size) split(text.slice(at, at + size), lines);
      split(undefined, lines);
      expect(lines.map(({ cells }) => cells)).toEqual(parse(text, { relax_column_count: true }));
    }),
    runs,
  );
});

test("JSON is refused exactly when JSON.parse refuses it", async () => {
  await fc.assert(
    fc.asyncProperty(edits, async (changes) => {
      const text = `[{"v":${edited(json, changes)}}]`;
      const valid = await Promise.resolve(text)
        .then(JSON.parse)
        .then(
          () => true,
          () => false,
        );
      expect((await orRefusal(read("a.json", text))) instanceof LoadstoneError).toBe(!valid);
    }),
    runs,
  );
});
