import { getTogether } from "./composite.js";
import { Refusal } from "./connection/failures.js";
import { isObject } from "./connection/json.js";
import type { Org } from "./org.js";

/** As Salesforce sent it, except that a number which a double cannot hold is { $number: digits }. */
export type OrgRecord = Record<string, unknown>;

export interface Page {
  records: OrgRecord[];
  /** The path of the next page, if there is one. */
  next?: string;
}

/** Address and headers may total 16,384 bytes, and an access token in JWT form takes over a thousand. */
const LONGEST_GET = 12_000;

export function queryPath(soql: string, includeDeleted = false): string {
  // The HTTP client encodes quotes in any case; doing it here makes the length true.
  return `${includeDeleted ? "queryAll" : "query"}?q=${encodeURIComponent(soql).replaceAll("'", "%27")}`;
}

/** Reads a query's answer, or a child subquery's part of a record. */
export function readPage(body: unknown): Page | undefined {
  if (!isObject(body) || !Array.isArray(body.records)) return undefined;
  const records = body.records as OrgRecord[];
  if (body.done === true) return { records };
  const next = body.nextRecordsUrl;
  return typeof next === "string" && next.startsWith("/services/data/") ? { records, next } : undefined;
}

export function queryPages(org: Org, soql: string, includeDeleted: boolean): AsyncIterable<OrgRecord[]> {
  return pagesFrom(org, queryPath(soql, includeDeleted));
}

async function* pagesFrom(org: Org, first: string): AsyncIterable<OrgRecord[]> {
  for (let path: string | undefined = first; path !== undefined;) {
    const page = await fetchPage(org, path);
    for (const record of page.records) if (hasUnfinishedChildren(record)) await finishChildren(org, record);
    yield page.records;
    path = page.next;
  }
}

async function fetchPage(org: Org, path: string): Promise<Page> {
  if (path.length <= LONGEST_GET) return org.request({ method: "GET", path, effect: "read", read: readPage });
  const [page] = await getTogether(org, [path], readPage);
  if (page instanceof Refusal) throw page;
  return page!;
}

function hasUnfinishedChildren(record: OrgRecord): boolean {
  for (const name in record) {
    const page = readPage(record[name]);
    if (page && (page.next !== undefined || page.records.some(hasUnfinishedChildren))) return true;
  }
  return false;
}

/** A child subquery is paged on its own. Its further pages are added to the record, which then has them all. */
async function finishChildren(org: Org, record: OrgRecord): Promise<void> {
  for (const name in record) {
    const page = readPage(record[name]);
    if (page === undefined) continue;
    const { records, next } = page;
    for (const child of records) await finishChildren(org, child);
    if (next !== undefined) for await (const more of pagesFrom(org, next)) records.push(...more);
    record[name] = { totalSize: records.length, done: true, records };
  }
}
