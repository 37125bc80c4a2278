import { withArchived } from "./archived.js";
import type { FieldDescribe } from "./describe.js";
import type { FieldValue } from "./field-value.js";
import type { OrgRecord, Query } from "./pages.js";
import { inChunks } from "./parallel.js";
import { literalFor, LONGEST_STATEMENT, textLiteral } from "./soql.js";

export interface Search {
  object: string;
  keyFields: FieldDescribe[];
  /** Canonical values, one for each key field. */
  keys: FieldValue[][];
  /** Fields or parent paths. Id and the key fields are always selected. */
  select: string[];
  /** Also finds records in the Recycle Bin, and for about a day those that were emptied from it. */
  includeDeleted?: boolean;
  /** Sees each record once. With several key fields it may also see ones that mix the parts of two keys. */
  onRecord(record: OrgRecord): void;
}

/** Some of a search's keys, to be asked for in one statement. */
export interface Portion {
  search: Search;
  keys: FieldValue[][];
  /** How often these keys have been asked for in vain. */
  restarts: number;
  /** The records up to this Id have been read. */
  afterId?: string;
}

export type KeyQuery = Portion & Query;

export const PAGE_SIZE = 2000;

/** Such a statement is ordered by Id, so that another one can go on where its first page ends. */
export function exceedsPage({ keys }: Portion): boolean {
  return keys.length > PAGE_SIZE;
}

/** The statement for a portion, or several if one would be too long. */
export function keyQueries(portion: Portion): KeyQuery[] {
  const { search, keys, afterId } = portion;
  const names = ["Id", ...search.keyFields.map((field) => field.name), ...search.select];
  // Salesforce refuses a field that is selected twice.
  const select = [...new Map(names.map((name) => [name.toLowerCase(), name])).values()].join(", ");
  const where = search.keyFields.map((field, place) =>
    condition(field, new Set(keys.map((key) => key[place]))),
  );
  if (afterId !== undefined) where.push(`Id > ${textLiteral(afterId)}`);
  const order = exceedsPage(portion) ? " ORDER BY Id" : "";
  const soql = `SELECT ${select} FROM ${search.object} WHERE ${where.join(" AND ")}${order}`;
  if (soql.length > LONGEST_STATEMENT && keys.length > 1)
    return splitQueries(portion, Math.ceil(soql.length / LONGEST_STATEMENT));
  const widened = search.includeDeleted ? soql : withArchived(soql);
  return [{ ...portion, soql: widened ?? soql, scanAll: widened !== undefined }];
}

export function splitQueries(portion: Portion, parts: number): KeyQuery[] {
  const size = Math.ceil(portion.keys.length / parts);
  return inChunks(portion.keys, size).flatMap((keys) => keyQueries({ ...portion, keys }));
}

function condition(field: FieldDescribe, values: Set<FieldValue | undefined>): string {
  const literals: string[] = [];
  for (const value of values)
    if (value !== null && value !== undefined) literals.push(literalFor(field, value));
  const listed = `${field.name} IN (${literals.join(",")})`;
  if (literals.length === values.size) return listed;
  return literals.length === 0 ? `${field.name} = null` : `(${listed} OR ${field.name} = null)`;
}
