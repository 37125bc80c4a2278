import { extname } from "node:path";
import { LoadstoneError } from "../problems/error.js";
import { isFailedFile } from "./failed-file.js";
import { FORMAT_NAMES, type FormatName, type ReadSettings } from "./file-settings.js";
import type { Findings, Reader } from "./format.js";
import { headOf, type Input } from "./input.js";
import type { Row } from "./source.js";

const FORMATS: Record<FormatName, { extensions: string[]; load(): Promise<Reader> }> = {
  csv: { extensions: [".csv"], load: async () => (await import("./csv.js")).readCsv },
  tsv: { extensions: [".tsv", ".tab"], load: async () => (await import("./csv.js")).readCsv },
  xlsx: { extensions: [".xlsx", ".xlsm"], load: async () => (await import("./xlsx.js")).readXlsx },
  json: { extensions: [".json"], load: async () => (await import("./json.js")).readJson },
  jsonl: { extensions: [".jsonl", ".ndjson"], load: async () => (await import("./json.js")).readJson },
  xml: { extensions: [".xml"], load: async () => (await import("./xml.js")).readXml },
};

/** What people pass off as a data file, by how its bytes start. */
const UNSUPPORTED: [start: RegExp, what: string][] = [
  [
    /^\xD0\xCF.\xE0\xA1\xB1/,
    "an old Excel file (.xls), or a workbook with a password. Save it as .xlsx without one",
  ],
  [/^(\p{Cc}\x8B|7z\xBC\xAF|Rar!\p{Cc}{2}|BZh\d1AY)/u, "a compressed archive. Unpack it first"],
  [/^%PDF-/, "a PDF. Export the data as CSV or XLSX"],
  [
    /^\s*(<!doctype html|<html|MIME-Version:)/i,
    "a web page. Export the data as CSV, or save it from Excel as .xlsx",
  ],
  [/^\s*<[^]{0,500}<Workbook\s[^]*office:spreadsheet/, "an Excel 2003 XML spreadsheet. Save it as .xlsx"],
];

/** The format that a file's extension names, also under .gz. Undefined for .txt, .zip and the like. */
export function formatOfName(path: string): FormatName | undefined {
  const extension = extname(path.replace(/\.gz$/i, "")).toLowerCase();
  return FORMAT_NAMES.find((name) => FORMATS[name].extensions.includes(extension));
}

/** The rows of one file, in whichever format it is. */
export async function* readInput(
  input: Input,
  settings: ReadSettings,
  findings: Findings,
): AsyncGenerator<Row[]> {
  const head = await headOf(input);
  // The step's settings describe the file that the failed rows first came from.
  const chosen = isFailedFile(head)
    ? { format: "csv" as const }
    : { ...settings, format: formatOf(input.name, head, settings) };
  const read = await FORMATS[chosen.format].load();
  yield* read(input, chosen, findings);
}

function formatOf(name: string, head: Buffer, { format }: ReadSettings): FormatName {
  const start = head
    .toString("latin1", 0, 4096)
    .replaceAll("\0", "")
    .replace(/^(\xEF\xBB\xBF|\xFF\xFE|\xFE\xFF)+/, "");
  if (head.length === 0 && /\.xls.?$/i.test(name))
    throw new LoadstoneError("EMPTY_FILE", `${name} is empty. Export it again.`);
  if (start.startsWith("PK\x03\x04")) return "xlsx";
  const unsupported =
    format === "xml" && /^\s*</.test(start) ? undefined : UNSUPPORTED.find(([mark]) => mark.test(start));
  if (unsupported) throw new LoadstoneError("UNSUPPORTED_FORMAT", `${name} is ${unsupported[1]}.`);
  if (format) return format;

  // Unmistakable content outranks the extension: read as CSV, it would be a header and no rows.
  if (/^\s*<\?xml\s/.test(start)) return "xml";
  const named = formatOfName(name);
  if (named !== "jsonl" && /^\s*(\[\s*)?\{\s*"[^"]*"\s*:/.test(start)) return "json";
  return named ?? (/^\s*</.test(start) ? "xml" : /^\s*(\{|\[\s*([[\]{"\d]|$))/.test(start) ? "json" : "csv");
}
