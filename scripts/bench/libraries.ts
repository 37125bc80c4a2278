// The readers that are written here, beside the library that would replace each.
import { createRequire } from "node:module";
import { join } from "node:path";
import { Readable } from "node:stream";
import { parse } from "csv-parse/sync";
import { unzipSync } from "fflate";
import iconv from "iconv-lite";
import type { Data } from "../../src/formula/data.js";
import { type CsvLine, csvSplitter } from "../../src/sources/csv-lines.js";
import { detectDelimiter } from "../../src/sources/delimiter.js";
import { openBytes } from "../../src/sources/file.js";
import { cellText } from "../../src/sources/table/line.js";
import { zipOf } from "./format-files.js";
import { installPeers } from "./peers.js";
import { markdown, median } from "./table.js";

const PEERS = { chardet: "2.2.0", exceljs: "4.4.0", papaparse: "5.7.1" };
const ROWS = 20_000;

interface ExcelWorkbook {
  addWorksheet(name: string): { addRows(rows: unknown[][]): void };
  xlsx: { writeBuffer(): Promise<Buffer> };
}

interface Peers {
  chardet: { detect(bytes: Buffer): string | null };
  papaparse: { parse(text: string, options: object): { meta: { delimiter: string } } };
  exceljs: {
    Workbook: new () => ExcelWorkbook;
    stream: {
      xlsx: {
        WorkbookReader: new (
          file: Readable,
          options: object,
        ) => AsyncIterable<AsyncIterable<{ values: unknown[] }>>;
      };
    };
  };
}

type Result = [what: string, library: string, ours: string, theirs: string];

const TABLE = Array.from({ length: ROWS }, (_, n) => [
  `K-${n}`,
  `Customer ${n}`,
  "Zürich",
  `030 ${1_000_000 + n}`,
]);
const HEADER = ["Number", "Name", "City", "Phone"];

/** The library's time over ours, taking turns after one untimed round. */
async function timeRatio(rounds: number, ours: () => unknown, theirs: () => unknown): Promise<string> {
  async function time(work: () => unknown): Promise<number> {
    const start = performance.now();
    await work();
    return performance.now() - start;
  }
  const ratios: number[] = [];
  for (let round = 0; round <= rounds; round++) ratios.push((await time(theirs)) / (await time(ours)));
  return median(ratios.slice(1)).toFixed(1);
}

/** The cells of a file's last column. */
async function readColumn(name: string, bytes: Buffer): Promise<string[]> {
  const cells: Data[] = [];
  for await (const rows of openBytes(bytes, name, {}).rows)
    for (const { data } of rows) cells.push(Object.values(data).at(-1) ?? null);
  return cells.map(cellText);
}

async function csv(rounds: number): Promise<Result[]> {
  const text = TABLE.map((cells) => cells.join()).join("\r\n");
  function ours(): void {
    const lines: CsvLine[] = [];
    const split = csvSplitter("a.csv", ",");
    split(text, lines);
    split(undefined, lines);
  }
  const bytes = Buffer.from(text);
  const ratio = await timeRatio(rounds, ours, () => parse(bytes, { info: true }));
  return [["Relative time to split CSV, with each row's line", "csv-parse", "1.0", ratio]];
}

const DELIMITED: [text: string, delimiter: string][] = [
  ["Ext,Name\nA1,Quill\nA2,Marlow", ","],
  ["Ext;Name\nA1;Quill\nA2;Marlow", ";"],
  ["Ext\tName\nA1\tQuill, Ada\nA2\tMarlow, Kit", "\t"],
  ["Ext;Net;Gross\nA1;1,5;1,8\nA2;2,5;3,0", ";"],
  ["Customers\nExt;Name\nA1;Quill\nA2;Marlow", ";"],
  ["Customers, all\n\nExt;Name\nA1;Quill\nA2;Marlow", ";"],
  ["Ext;Name\nA1;Quill\nA2;Marlow\n\n2 records", ";"],
  ["------------\n|Ext|Name|\n|----------|\n|A1|Quill|\n|A2|Marlow|\n------------", "|"],
];

function delimiters({ papaparse }: Peers): Result[] {
  const right = (detect: (text: string) => string): string =>
    String(DELIMITED.filter(([text, delimiter]) => detect(text) === delimiter).length);
  const ours = right((text) =>
    detectDelimiter({ name: "a.csv", text, firstLine: 1, whole: true }, undefined),
  );
  const theirs = right((text) => papaparse.parse(text, { skipEmptyLines: true }).meta.delimiter);
  return [[`Delimiters found, of ${DELIMITED.length}`, "Papa Parse", ours, theirs]];
}

const NAMES = {
  "windows-1252": ["Müller", "São João", "Peña", "Crème brûlée", "Søren Ærø", "Hämäläinen"],
  "windows-1250": ["Dvořák", "Kučera", "Michał", "Petrović", "Győr", "Węgry"],
  "windows-1251": ["Вера"],
  "windows-1254": ["Yıldız"],
  cp850: ["Köln"],
  shift_jis: ["山田太郎"],
};

/** One name among fifty plain ones. A refusal is not counted as wrong, since it loads nothing. */
async function encodings({ chardet }: Peers): Promise<Result[]> {
  const ours = { right: 0, wrong: 0 };
  const theirs = { right: 0, wrong: 0 };
  const above = TABLE.slice(0, 50)
    .map(([number, name]) => `${number},${name}\n`)
    .join("");
  for (const [encoding, names] of Object.entries(NAMES))
    for (const name of names) {
      const bytes = iconv.encode(`Number,Name\n${above}K-50,${name}`, encoding);
      const read = await readColumn("a.csv", bytes).catch(() => undefined);
      if (read !== undefined) ours[read.at(-1) === name ? "right" : "wrong"]++;
      const guess = chardet.detect(bytes);
      if (guess !== null) theirs[iconv.decode(bytes, guess).endsWith(name) ? "right" : "wrong"]++;
    }
  const count = Object.values(NAMES).flat().length;
  return [
    [`Code pages read right, of ${count}`, "chardet", String(ours.right), String(theirs.right)],
    ["Code pages read wrongly, with no error", "chardet", String(ours.wrong), String(theirs.wrong)],
  ];
}

async function xlsx({ exceljs }: Peers, rounds: number): Promise<Result[]> {
  const workbook = new exceljs.Workbook();
  const [placeholder, longNumber] = [111222333, "1234567890123456789"];
  workbook.addWorksheet("Data").addRows([HEADER, ["K", "Quill", "Bonn", placeholder], ...TABLE]);
  // JavaScript has no such number to give the writer, so it goes into the sheet as text.
  const parts = Object.entries(unzipSync(await workbook.xlsx.writeBuffer())).map(
    ([name, part]) =>
      [name, Buffer.from(part).toString().replace(`>${placeholder}<`, `>${longNumber}<`)] as const,
  );
  // The library's streaming reader needs the workbook's own parts before the sheets.
  parts.sort(([a], [b]) => Number(a.includes("worksheets")) - Number(b.includes("worksheets")));
  const bytes = zipOf(Object.fromEntries(parts));

  const ours = (): Promise<string[]> => readColumn("a.xlsx", bytes);
  async function theirs(): Promise<string[]> {
    const cells: string[] = [];
    for await (const sheet of new exceljs.stream.xlsx.WorkbookReader(Readable.from([bytes]), {
      styles: "cache",
    }))
      for await (const { values } of sheet) cells.push(String(values.at(-1)));
    return cells.slice(1);
  }
  const [own, other] = [await ours(), await theirs()];
  if (own.slice(1).join() !== other.slice(1).join()) throw new Error("The two readers gave different rows.");
  return [
    ["Relative time to read an .xlsx", "ExcelJS", "1.0", await timeRatio(rounds, ours, theirs)],
    [`The number ${longNumber} in it`, "ExcelJS", own[0]!, other[0]!],
  ];
}

export async function libraries({ rounds }: { rounds: number }): Promise<string[]> {
  const require = createRequire(join(installPeers("libraries", PEERS), "package.json"));
  const peers = Object.fromEntries(Object.keys(PEERS).map((name) => [name, require(name)])) as Peers;
  const results = [
    ...(await csv(rounds)),
    ...delimiters(peers),
    ...(await encodings(peers)),
    ...(await xlsx(peers, rounds)),
  ];
  return [markdown(["", "Library", "Loadstone", "The library"], results)];
}
