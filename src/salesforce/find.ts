import { LoadstoneError } from "../problems/error.js";
import { getTogether, QUERIES_PER_CALL } from "./composite.js";
import { Overdue, Refusal } from "./connection/failures.js";
import { PROBE, type Requester } from "./connection/request.js";
import { queriesDeadlineMs } from "./connection/settings.js";
import type { FieldValue } from "./field-value.js";
import { keyHasNoIndex } from "./indexes.js";
import { exceedsPage, keyQueries, PAGE_SIZE, splitQueries, type KeyQuery, type Search } from "./key-query.js";
import { nextPage, queryPath, readPage, type Page } from "./pages.js";
import { inChunks, inParallel } from "./parallel.js";

export type { Search };

type Failure = Refusal | Overdue;

const TOO_SLOW = ["QUERY_TIMEOUT", "REQUEST_RUNNING_TOO_LONG"];
const TOO_LARGE = ["QUERY_TOO_COMPLICATED", "OPERATION_TOO_LARGE"];
const MOST_RESTARTS = 4;

/** Runs all the searches together, in as few API calls as Salesforce's limits allow. */
export async function findByKeys(org: Requester, searches: Search[]): Promise<void> {
  // A page's worth of keys to a statement needs no second round. When that overflows one call, twice as
  // many cost the same number of statements if the records exist, and half as many if they do not.
  const pages = searches.reduce((sum, search) => sum + Math.ceil(search.keys.length / PAGE_SIZE), 0);
  const size = pages > QUERIES_PER_CALL ? 2 * PAGE_SIZE : PAGE_SIZE;
  let round = searches
    .map(onceEach)
    .flatMap((search) =>
      inChunks(grouped(search), size).flatMap((keys) => keyQueries({ search, keys, restarts: 0 })),
    );

  while (round.length > 0) {
    const next: KeyQuery[] = [];
    await inParallel(org, inCalls(round), async (org, queries) => {
      next.push(...(await runTogether(org, queries)));
    });
    round = next;
  }
}

function onceEach(search: Search): Search {
  const seen = new Set<unknown>();
  return {
    ...search,
    onRecord(record) {
      if (seen.has(record.Id)) return;
      seen.add(record.Id);
      search.onRecord(record);
    },
  };
}

/** Keys that share their first part go into one statement, which keeps its cross product small. */
function grouped({ keyFields, keys }: Search): FieldValue[][] {
  if (keyFields.length === 1) return keys;
  return keys.toSorted(([a], [b]) => {
    if (a === b) return 0;
    return String(a) < String(b) ? -1 : 1;
  });
}

/** A query that has failed before gets a call, and so a deadline, of its own. */
function inCalls(queries: KeyQuery[]): KeyQuery[][] {
  const fresh = queries.filter(({ restarts }) => restarts === 0);
  const restarted = queries.filter(({ restarts }) => restarts > 0);
  return [...inChunks(fresh, QUERIES_PER_CALL), ...inChunks(restarted, 1)];
}

/** Gives the queries that are still needed afterwards. */
async function runTogether(org: Requester, queries: KeyQuery[]): Promise<KeyQuery[]> {
  const patience = { deadlineMs: queriesDeadlineMs(org.settings, queries.length), throwsOverdue: true };
  let pages: (Page | Refusal)[];
  try {
    pages = await getTogether(org, queries.map(queryPath), readPage, patience);
  } catch (error) {
    if (!isTooSlow(error)) throw error;
    // An outage is waited out, or reported, here. After that the queries are to blame.
    if (error instanceof Overdue) await org.request(PROBE);
    if (queries.length === 1) return restart(org, queries[0]!, error);
    return queries.map((query) => ({ ...query, restarts: query.restarts + 1 }));
  }
  const needed: KeyQuery[] = [];
  await inParallel(org, [...queries.entries()], async (org, [place, query]) => {
    const page = pages[place]!;
    needed.push(...(page instanceof Refusal ? restart(org, query, page) : await readOn(org, query, page)));
  });
  return needed;
}

/** Takes in a query's records from its first page on, and gives the queries that are still needed. */
async function readOn(org: Requester, query: KeyQuery, first: Page): Promise<KeyQuery[]> {
  let page = first;
  for (;;) {
    for (const record of page.records) query.search.onRecord(record);
    if (page.next === undefined) return [];
    // A next page costs a call, and a statement a fifth of one.
    if (exceedsPage(query) && page.records.length >= PAGE_SIZE)
      return keyQueries({ ...query, afterId: String(page.records.at(-1)!.Id) });
    try {
      page = await nextPage(org, page.next);
    } catch (error) {
      if (error instanceof Refusal) return restart(org, query, error);
      throw error;
    }
  }
}

function isTooSlow(error: unknown): error is Failure {
  return error instanceof Overdue || (error instanceof Refusal && TOO_SLOW.includes(error.code));
}

function restart(org: Requester, query: KeyQuery, failure: Failure): KeyQuery[] {
  const { object, keyFields } = query.search;
  const lookingUp = `Looking up ${object} by ${keyFields.map((field) => field.name).join(" and ")}`;
  const code = failure instanceof Overdue ? "QUERY_TIMEOUT" : failure.code;
  if (query.restarts < MOST_RESTARTS) {
    const again = { ...query, restarts: query.restarts + 1 };
    if (code === "INVALID_QUERY_LOCATOR") return [again];
    if (TOO_SLOW.includes(code) || TOO_LARGE.includes(code)) {
      if (query.keys.length > 1)
        org.notice(
          `${lookingUp} was too much for the org (${code}), so fewer keys were asked for at a time.`,
        );
      return splitQueries(again, 2);
    }
  }
  if (failure instanceof Refusal && !TOO_SLOW.includes(code))
    throw new Refusal(failure.status, failure.errors, `${lookingUp}: ${failure.message}`);
  const cause = failure instanceof Overdue ? failure.message : "Salesforce gave it up";
  const remedy = keyHasNoIndex(object, keyFields)
    ? "The key has no index. Use a field that is marked External ID, or ask Salesforce Support to index this one."
    : "Lower the step's batchSize, or run it when the org is less busy.";
  throw new LoadstoneError(
    "QUERY_TIMEOUT",
    `${lookingUp} is too slow (${cause}), even ${query.keys.length} at a time. ${remedy}`,
  );
}
