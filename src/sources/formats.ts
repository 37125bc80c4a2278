import { extname } from "node:path";
import { alignedNote } from "./aligned.js";
import { detectFormat } from "./detect.js";
import { isFailedFile } from "./failed-file.js";
import { FORMAT_NAMES, type FormatName, type ReadSettings } from "./file-settings.js";
import type { Findings, Reader } from "./format.js";
import { headOf, type Input } from "./input.js";
import type { Row } from "./source.js";

const FORMATS: Record<FormatName, { extensions: string[]; load(): Promise<Reader> }> = {
  csv: { extensions: [".csv"], load: async () => (await import("./csv.js")).readCsv },
  tsv: { extensions: [".tsv", ".tab"], load: async () => (await import("./csv.js")).readCsv },
  fixed: { extensions: [], load: async () => (await import("./fixed.js")).readFixed },
  xlsx: { extensions: [".xlsx", ".xlsm"], load: async () => (await import("./xlsx.js")).readXlsx },
  xls: { extensions: [".xls"], load: async () => (await import("./xls.js")).readXls },
  ods: { extensions: [".ods"], load: async () => (await import("./ods.js")).readOds },
  "excel-xml": { extensions: [], load: async () => (await import("./excel-xml.js")).readExcelXml },
  html: { extensions: [".html", ".htm"], load: async () => (await import("./html.js")).readHtml },
  json: { extensions: [".json"], load: async () => (await import("./json.js")).readJson },
  jsonl: { extensions: [".jsonl", ".ndjson"], load: async () => (await import("./json.js")).readJson },
  xml: { extensions: [".xml"], load: async () => (await import("./xml.js")).readXml },
};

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
    : { ...settings, format: await detectFormat(input, head, settings, formatOfName(input.name)) };
  const read = await FORMATS[chosen.format].load();
  yield* read(input, chosen, findings);
  const note = chosen.format === "csv" ? alignedNote(input.name, findings.header) : undefined;
  if (note !== undefined) findings.notes.push(note);
}
