import { statSync } from "node:fs";
import { extname } from "node:path";
import { readTextFile } from "../sources/text.js";
import { convertDataLoader } from "./data-loader/index.js";
import { type Conversion, Refusal } from "./draft.js";
import { isObject, parseJson } from "./json.js";
import { entryIn } from "./paths.js";
import type { SourceOrg } from "./sfdmu/described.js";
import { convertSfdmu } from "./sfdmu/index.js";
import { convertTreeFile, convertTreePlan } from "./tree/index.js";

export type { Conversion, Draft } from "./draft.js";
export type { SourceOrg } from "./sfdmu/described.js";
export { draftYaml, leftBehind } from "./yaml.js";

const KNOWN = "Give Data Loader's process-conf.xml, an sf tree plan, or SFDMU's export.json.";

export interface ConvertOptions {
  /** The path of the integration to be written, without its extension. Any data files are named after it. */
  stem: string;
  /** Makes an SFDMU job a copy from that org, even where it has CSV files. */
  sourceOrg?: SourceOrg;
}

export async function convertConfiguration(
  given: string,
  { stem, sourceOrg }: ConvertOptions,
): Promise<Conversion> {
  const file = configurationAt(given);
  const extension = extname(file).toLowerCase();
  if (extension === ".sdl")
    throw new Refusal(
      `${file} is a mapping, which names no object, operation or data file. Give the process-conf.xml that uses it. ` +
        "For a load that was run by hand, start with: loadstone init FILE.csv --object NAME",
    );
  const text = await readTextFile(file);
  if (text.trim() === "") throw new Refusal(`${file} is empty. ${KNOWN}`);
  const json = /^\s*[[{]/.test(text) || extension === ".json" ? parseJson(text, file) : undefined;
  if (isObject(json) && ("objects" in json || "objectSets" in json))
    return convertSfdmu(file, json, sourceOrg);
  if (sourceOrg !== undefined)
    throw new Refusal(`--source-org is for SFDMU's export.json, and ${file} is none.`);
  if (Array.isArray(json)) return convertTreePlan(file, json, stem);
  if (isObject(json) && "records" in json) return convertTreeFile(file, stem);
  if (/^\s*</.test(text)) return convertDataLoader(file, text);
  if (extension === ".properties") return convertDataLoader(file);
  throw new Refusal(`${file} is no configuration that Loadstone knows. ${KNOWN}`);
}

/** Both tools are usually given a folder. */
function configurationAt(given: string): string {
  if (!statSync(given, { throwIfNoEntry: false })?.isDirectory()) return given;
  const names = ["process-conf.xml", "conf/process-conf.xml", "export.json"];
  const found = names.map((name) => entryIn(given, name)).find((path) => path !== undefined);
  if (found === undefined) throw new Refusal(`${given} is a folder with no configuration. ${KNOWN}`);
  return found;
}
