import { getTogether } from "./composite.js";
import { Refusal } from "./connection/failures.js";
import type { FieldDescribe } from "./describe.js";
import type { FieldValue } from "./field-value.js";
import type { Org } from "./org.js";
import { inChunks, inParallel } from "./parallel.js";
import { queryPath, readPage, type OrgRecord } from "./query.js";
import { literalFor, LONGEST_STATEMENT } from "./soql.js";

export interface Search {
  object: string;
  keyFields: FieldDescribe[];
  /** Canonical values, one for each key field. */
  keys: FieldValue[][];
  /** Fields or parent paths. Id and the key fields are always selected. */
  select: string[];
  /** Sees each record once. With several key fields it may also see ones that mix the parts of two keys. */
  onRecord(record: OrgRecord): void;
}

/** A page still to be fetched, of the statement for some of a search's keys. */
interface Fetch {
  search: Search;
  keys: FieldValue[][];
  path: string;
  restarts: number;
}

const QUERIES_PER_CALL = 5;
const PAGE_SIZE = 2000;
const TOO_HEAVY = ["QUERY_TIMEOUT", "QUERY_TOO_COMPLICATED", "OPERATION_TOO_LARGE"];
const MOST_RESTARTS = 3;

/** Runs all the searches together, in as few API calls as Salesforce's limits allow. */
export async function findByKeys(org: Org, searches: Search[]): Promise<void> {
  // A page's worth of keys to a statement needs no second round. When that overflows one call, twice as
  // many cost the same number of pages if the records exist, and half as many if they do not.
  const pages = searches.reduce((sum, search) => sum + Math.ceil(search.keys.length / PAGE_SIZE), 0);
  const size = pages > QUERIES_PER_CALL ? 2 * PAGE_SIZE : PAGE_SIZE;
  let round = searches
    .map(onceEach)
    .flatMap((search) => inChunks(grouped(search), size).flatMap((keys) => statements(search, keys, 0)));

  while (round.length > 0) {
    const next: Fetch[] = [];
    await inParallel(org, inChunks(round, QUERIES_PER_CALL), async (org, fetches) => {
      const paths = fetches.map((fetch) => fetch.path);
      for (const [place, page] of (await getTogether(org, paths, readPage)).entries()) {
        const fetch = fetches[place]!;
        if (page instanceof Refusal) next.push(...restart(fetch, page));
        else {
          for (const record of page.records) fetch.search.onRecord(record);
          if (page.next !== undefined) next.push({ ...fetch, path: page.next });
        }
      }
    });
    round = next;
  }
}

function onceEach(search: Search): Search {
  const seen = new Set<unknown>();
  return {
    ...search,
    onRecord(record) {
      if (seen.size < seen.add(record.Id).size) search.onRecord(record);
    },
  };
}

/** Keys that share their first part go into one statement, which keeps its cross product small. */
function grouped({ keyFields, keys }: Search): FieldValue[][] {
  if (keyFields.length === 1) return keys;
  return keys.toSorted(([a], [b]) => (a === b ? 0 : String(a) < String(b) ? -1 : 1));
}

function statements(search: Search, keys: FieldValue[][], restarts: number): Fetch[] {
  const names = ["Id", ...search.keyFields.map((field) => field.name), ...search.select];
  // Salesforce refuses a field that is selected twice.
  const select = [...new Map(names.map((name) => [name.toLowerCase(), name])).values()].join(", ");
  const where = search.keyFields.map((field, place) =>
    condition(field, new Set(keys.map((key) => key[place]))),
  );
  const soql = `SELECT ${select} FROM ${search.object} WHERE ${where.join(" AND ")}`;
  if (soql.length <= LONGEST_STATEMENT || keys.length === 1)
    return [{ search, keys, path: queryPath(soql), restarts }];
  return split(search, keys, Math.ceil(soql.length / LONGEST_STATEMENT), restarts);
}

function split(search: Search, keys: FieldValue[][], parts: number, restarts: number): Fetch[] {
  return inChunks(keys, Math.ceil(keys.length / parts)).flatMap((part) => statements(search, part, restarts));
}

function condition(field: FieldDescribe, values: Set<FieldValue | undefined>): string {
  const literals: string[] = [];
  for (const value of values)
    if (value !== null && value !== undefined) literals.push(literalFor(field, value));
  const listed = `${field.name} IN (${literals.join(",")})`;
  if (literals.length === values.size) return listed;
  return literals.length === 0 ? `${field.name} = null` : `(${listed} OR ${field.name} = null)`;
}

function restart({ search, keys, restarts }: Fetch, refusal: Refusal): Fetch[] {
  if (restarts < MOST_RESTARTS) {
    if (refusal.code === "INVALID_QUERY_LOCATOR") return statements(search, keys, restarts + 1);
    if (TOO_HEAVY.includes(refusal.code)) return split(search, keys, 2, restarts + 1);
  }
  const by = search.keyFields.map((field) => field.name).join(" and ");
  throw new Refusal(
    refusal.status,
    refusal.errors,
    `Looking up ${search.object} by ${by}: ${refusal.message}`,
  );
}
