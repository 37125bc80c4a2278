import type { FieldDescribe } from "./describe.js";
import type { Org, OrgRecord } from "./org.js";
import { literalFor, LONGEST_STATEMENT, needsBrackets } from "./soql.js";

/** The records of an object that meet some conditions. There may be millions, so they come a page at a time. */
export interface Scan {
  object: string;
  select: string[];
  /** A condition in SOQL, as the integration's author wrote it. */
  where?: string;
  /** Fields that must have a value. */
  filled: string[];
  /** Only records with one of these values in this field. */
  among?: { field: FieldDescribe; values: (string | boolean)[] };
}

export async function* scanRecords(org: Org, scan: Scan): AsyncIterable<OrgRecord[]> {
  if (scan.among === undefined) {
    yield* org.query(scanStatement(scan));
    return;
  }
  const { field, values } = scan.among;
  if (values.length === 0) return;
  const literals = values.map((value) => literalFor(field, value));
  const soql = scanStatement(scan, `${field.name} IN (${literals.join(",")})`);
  if (soql.length <= LONGEST_STATEMENT || values.length === 1) {
    yield* org.query(soql);
    return;
  }
  const half = Math.ceil(values.length / 2);
  for (const part of [values.slice(0, half), values.slice(half)])
    yield* scanRecords(org, { ...scan, among: { field, values: part } });
}

export function scanStatement({ object, select, where, filled }: Scan, ...more: string[]): string {
  const conditions = [
    ...(where === undefined ? [] : [needsBrackets(where) ? `(${where})` : where]),
    ...filled.map((name) => `${name} != null`),
    ...more,
  ];
  const filter = conditions.length === 0 ? "" : ` WHERE ${conditions.join(" AND ")}`;
  return `SELECT ${[...new Set(["Id", ...select])].join(", ")} FROM ${object}${filter}`;
}
