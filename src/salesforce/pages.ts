import { getTogether } from "./composite.js";
import { Refusal } from "./connection/failures.js";
import { jsforceFor } from "./connection/jsforce.js";
import { isObject } from "./connection/json.js";
import type { Requester } from "./connection/request.js";

/** As Salesforce sent it, except that a number which a double cannot hold is { $number: digits }. */
export type OrgRecord = Record<string, unknown>;

export interface Page {
  records: OrgRecord[];
  /** The path of the next page, if there is one. */
  next?: string;
}

export interface Query {
  soql: string;
  /** Goes to `queryAll`, which has deleted and archived records too. */
  scanAll: boolean;
}

/** Address and headers may total 16,384 bytes, and an access token in JWT form takes over a thousand. */
const LONGEST_GET = 12_000;
/** jsforce otherwise drops what a page has beyond 10,000 records. */
const WHOLE_PAGE = { autoFetch: false, maxFetch: Infinity };

export function queryPath({ soql, scanAll }: Query): string {
  // The HTTP client encodes quotes in any case; doing it here makes the length true.
  return `${scanAll ? "queryAll" : "query"}?q=${encodeURIComponent(soql).replaceAll("'", "%27")}`;
}

/** Reads a query's answer, or a child subquery's part of a record. */
export function readPage(body: unknown): Page | undefined {
  if (!isObject(body) || !Array.isArray(body.records)) return undefined;
  const records = body.records as OrgRecord[];
  if (body.done === true) return { records };
  const next = body.nextRecordsUrl;
  return typeof next === "string" && next.startsWith("/services/data/") ? { records, next } : undefined;
}

const checkPage = (body: unknown): unknown => (readPage(body) === undefined ? undefined : body);

export async function firstPage(org: Requester, query: Query): Promise<Page> {
  const path = queryPath(query);
  if (path.length > LONGEST_GET) {
    const [page] = await getTogether(org, [path], readPage);
    if (page instanceof Refusal) throw page;
    return page!;
  }
  const connection = await jsforceFor(org, { read: checkPage });
  return readPage(await connection.query(query.soql, { ...WHOLE_PAGE, scanAll: query.scanAll }))!;
}

/** Always a call of its own: the guide does not list next pages among composite's subrequests. */
export async function nextPage(org: Requester, path: string): Promise<Page> {
  const connection = await jsforceFor(org, { read: checkPage });
  return readPage(await connection.queryMore(path).execute(WHOLE_PAGE))!;
}
