import { writeText } from "../../formula/index.js";
import { apiName, Refusal, same } from "../draft.js";
import { entryIn } from "../paths.js";
import { csvRows } from "./rows.js";
import type { ObjectSettings, Script } from "./script.js";

/** The rows of FieldMapping.csv and ValueMapping.csv, each with its columns in the order that SFDMU gives them. */
export interface MappingFiles {
  fields: string[][];
  values: string[][];
}

export async function readMappingFiles(folder: string, script: Script): Promise<MappingFiles> {
  async function read(name: string, columns: string[]): Promise<string[][]> {
    const file = entryIn(folder, name);
    const rows = file === undefined ? undefined : await csvRows(file, script);
    const cells = columns.map((column) => rows?.cells(column, { asWritten: true }) ?? []);
    return (cells[0] ?? []).map((_, at) => cells.map((column) => column[at] ?? ""));
  }
  return {
    fields: await read("FieldMapping.csv", ["ObjectName", "FieldName", "Target"]),
    values: await read("ValueMapping.csv", ["ObjectName", "FieldName", "RawValue", "Value"]),
  };
}

/** What one object's names and values become in the target. */
export interface Mapping {
  object: string;
  field(name: string): string;
  changes(field: string): boolean;
  value(field: string, formula: string): string;
}

export function mappingOf(object: string, settings: ObjectSettings, files: MappingFiles): Mapping {
  const own = (rows: string[][]): string[][] =>
    rows.filter(([name]) => same(name, object)).map((row) => row.slice(1));
  const listed = settings.fieldMapping.flatMap(({ sourceField, targetField, targetObject }) => [
    ["", targetObject],
    [sourceField, sourceField && targetField],
  ]);
  const renames = settings.useFieldMapping ? [...own(files.fields), ...listed] : [];
  const renamed = (name: string): string | undefined =>
    renames.findLast(([from, to]) => same(from, name) && to)?.[1];
  const values = settings.useValuesMapping || settings.useCSVValuesMapping ? own(files.values) : [];

  const coded = values.find(([, raw = "", value = ""]) => /^\/.*\/$/.test(raw) || /^eval\(/i.test(value));
  if (coded !== undefined)
    throw new Refusal(
      `ValueMapping.csv has a pattern or eval for ${coded[0]}. Remove it, and write a formula in the converted file.`,
    );
  return {
    object: apiName(renamed("") ?? object, "The mapped object"),
    field: (name) => apiName(renamed(name) ?? name, "A mapped field"),
    changes: (field) => values.some(([name]) => same(name, field)),
    value(field, formula) {
      const pairs = new Map(
        values.flatMap(([name, raw = "", value]) =>
          same(name, field) && value ? [[writeText(raw.replace(/ +/g, " ")), literal(value)]] : [],
        ),
      );
      return pairs.size === 0
        ? formula
        : `CASE(TRIM(${formula}), ${[...pairs].flat().join(", ")}, ${formula})`;
    },
  };
}

function literal(value: string): string {
  if (/^(null|NULL|undefined|#N\/A)$/.test(value)) return "NULL";
  return /^(true|TRUE|false|FALSE)$/.test(value) ? value.toUpperCase() : writeText(value);
}
