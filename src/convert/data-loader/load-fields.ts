import { writeName } from "../../formula/index.js";
import { apiName, type Field, same } from "../draft.js";
import { clearedByNA, firstOf, vlookup } from "../formulas.js";
import type { MappingLine } from "./mapping.js";

export interface Load {
  object: string;
  key: string | undefined;
  /** The file's header, if it is on this machine. */
  columns: string[] | undefined;
  clearsBlanks: boolean;
  clearsNA: boolean;
}

/** `Account:Number__c` or `Who:Contact-Email`. The dot is Bulk API's spelling. */
const PARENT_KEY = /^(\w+)[:.](?:(\w+)-)?(\w+)$/;

/** Data Loader takes these fields' cells for paths. */
const FILE_FIELDS = /^(Attachment\.Body|Document\.Body|ContentVersion\.VersionData|ContentNote\.Content)$/i;

export function loadFields(lines: MappingLine[], load: Load, differences: string[]): Field[] {
  const isThere = ({ from, constant }: MappingLine): boolean =>
    constant !== undefined ||
    columnsIn(from).every((column) => load.columns?.some((header) => same(header, column)) ?? true);
  const absent = lines.filter((line) => !isThere(line)).map(({ from }) => from);
  if (absent.length > 0)
    differences.push(
      `The file has no column ${absent.join(", ")}. As in Data Loader, those lines are left out.`,
    );

  const byField = new Map<string, { line: MappingLine; target: string }[]>();
  for (const line of lines.filter(isThere))
    for (const target of line.to) {
      const field = (PARENT_KEY.exec(target)?.[1] ?? apiName(target, "A mapped field")).toLowerCase();
      byField.set(field, [...(byField.get(field) ?? []), { line, target }]);
    }

  return [...byField.values()].flatMap((rivals): Field[] => {
    const parents = rivals.map(({ line, target }) => typedLookup(line, target));
    const { line, target } = rivals.findLast(({ line }) => line.constant !== undefined) ?? rivals.at(-1)!;
    if (rivals.length > 1 && parents.every((parent) => parent !== undefined))
      return [{ target: target.replace(PARENT_KEY, "$1"), formula: firstOf(parents) }];
    if (rivals.length > 1 && line.constant === undefined)
      differences.push(`Several columns are mapped to ${target}. The last, ${line.from}, is taken.`);
    if (line.constant === undefined)
      return [{ target: targetOf(target), formula: formulaOf(line.from, target, load, differences) }];
    if (line.constant.trim() !== "") return [{ target: targetOf(target), constant: line.constant }];
    return load.clearsBlanks ? [{ target: targetOf(target), constant: null }] : [];
  });
}

const columnsIn = (from: string): string[] => from.split(",").map((column) => column.trim());

function targetOf(written: string): string {
  const [, relationship, parent, key] = PARENT_KEY.exec(written) ?? [];
  if (relationship === undefined) return written;
  return `${parent === undefined ? "" : `${parent}:`}${relationship}.${key}`;
}

/** One of several columns that fill a polymorphic lookup, each with records of another object. */
function typedLookup({ from, constant }: MappingLine, target: string): string | undefined {
  const [, , parent, key] = PARENT_KEY.exec(target) ?? [];
  if (parent === undefined || key === undefined || constant !== undefined) return undefined;
  return vlookup(parent, "Id", [[key, writeName(from)]]);
}

function formulaOf(from: string, target: string, load: Load, differences: string[]): string {
  const columns = columnsIn(from).map(writeName);
  if (columns.length > 1) {
    differences.push(`${target} joins ${from}. If it is no text field, Data Loader took only the first.`);
    return columns.join(' & ", " & ');
  }
  const column = writeName(from);
  if (FILE_FIELDS.test(`${load.object}.${target}`)) {
    differences.push(`The paths in ${from} must start at this file's folder, and stay within it.`);
    return `FILE(${column})`;
  }
  return load.clearsNA && !same(target, load.key) && !same(target, "Id") ? clearedByNA(column) : column;
}
