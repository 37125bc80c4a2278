import { posix } from "node:path";
import { LoadstoneError } from "../../problems/error.js";
import { LIMITS, tooLarge } from "../limits.js";
import { localName } from "../xml-parser.js";
import type { Archive } from "../sheets/archive.js";
import { type CellFormat, cellFormat } from "../sheets/cell-format.js";
import type { SharedTexts } from "../sheets/shared-texts.js";

export interface Sheet {
  name: string;
  part: string;
  hidden: boolean;
}

export interface Workbook {
  archive: Archive;
  sheets: Sheet[];
  texts: SharedTexts;
  /** By a cell's style. */
  formats: CellFormat[];
  /** Written by a program that calculates nothing, and stores 0 as every formula's result. */
  uncalculated: boolean;
}

export const isTrue = (flag: string | undefined): boolean => flag === "1" || flag === "true";

/** Characters that XML cannot hold are written as _x000D_. */
export function unescapeText(text: string): string {
  if (!text.includes("_x")) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

export async function readWorkbook(archive: Archive, texts: SharedTexts): Promise<Workbook> {
  const main = (await relationsOf(archive, "")).find(({ type }) => type === "officeDocument")?.part;
  if (main === undefined || !/workbook[^/]*\.xml$/i.test(main))
    throw new LoadstoneError(
      "UNSUPPORTED_FORMAT",
      `${archive.name} is not an .xlsx workbook, but an .xlsb or another kind of document. Save it from Excel as .xlsx or CSV.`,
    );
  const relations = await relationsOf(archive, main);
  const sheets: Sheet[] = [];
  let from1904 = false;
  let uncalculated = false;
  await archive.read(main, LIMITS.smallFile, {
    open(name, attributes) {
      if (name === "workbookPr") from1904 ||= isTrue(attributes.date1904);
      if (name === "calcPr") uncalculated = isTrue(attributes.fullCalcOnLoad);
      if (name !== "sheet") return;
      const id = Object.entries(attributes).find(([key]) => localName(key) === "id")?.[1];
      const part = relations.find((it) => it.id === id && it.type === "worksheet")?.part;
      const hidden = /hidden/i.test(attributes.state ?? "");
      if (part !== undefined) sheets.push({ name: unescapeText(attributes.name ?? ""), part, hidden });
    },
  });

  const partOf = (type: string): string | undefined =>
    relations.find((it) => it.type === type && archive.has(it.part))?.part;
  const textPart = partOf("sharedStrings");
  const stylePart = partOf("styles");
  if (textPart !== undefined) await readTexts(archive, textPart, texts);
  const codes = stylePart === undefined ? [] : await readFormats(archive, stylePart);
  const formats = (codes.length > 0 ? codes : [0]).map((code) => cellFormat(code, from1904));
  return { archive, sheets, texts, formats, uncalculated };
}

async function relationsOf(
  archive: Archive,
  owner: string,
): Promise<{ id?: string; type: string; part: string }[]> {
  const folder = posix.dirname(owner);
  const list = posix.join(folder, "_rels", `${posix.basename(owner)}.rels`);
  const relations: Awaited<ReturnType<typeof relationsOf>> = [];
  if (!archive.has(list)) return relations;
  await archive.read(list, LIMITS.smallFile, {
    open(name, { Id: id, Type = "", Target = "" }) {
      const part = posix.resolve("/", folder, Target).slice(1);
      if (name === "Relationship") relations.push({ id, type: posix.basename(Type), part });
    },
  });
  return relations;
}

async function readTexts(archive: Archive, part: string, texts: SharedTexts): Promise<void> {
  let text = "";
  let inText = false;
  let phonetic = false;
  await archive.read(part, LIMITS.unzippedData, {
    open(name) {
      if (name === "rPh") phonetic = true;
      inText = name === "t" && !phonetic;
    },
    text(run) {
      if (inText && (text += run).length > LIMITS.cell) throw tooLarge("cell", archive.name, "Shorten it.");
    },
    close(name) {
      inText = false;
      if (name === "rPh") phonetic = false;
      if (name !== "si") return;
      texts.add(unescapeText(text));
      text = "";
    },
  });
}

/** Each cell style's number format: its code, or the number of a built-in one. */
async function readFormats(archive: Archive, part: string): Promise<(string | number)[]> {
  const codes = new Map<number, string | undefined>();
  const ids: number[] = [];
  let section = "";
  await archive.read(part, LIMITS.smallFile, {
    open(name, { numFmtId = "0", formatCode }) {
      if (["numFmts", "cellXfs", "cellStyleXfs", "dxfs"].includes(name)) section = name;
      if (name === "numFmt" && section === "numFmts") codes.set(Number(numFmtId), formatCode);
      if (name === "xf" && section === "cellXfs") ids.push(Number(numFmtId));
    },
  });
  return ids.map((id) => codes.get(id) ?? id);
}
