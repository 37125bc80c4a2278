import { LoadstoneError } from "../problems/error.js";
import { withArchived } from "./archived.js";
import { OrgUnavailable, Overdue, Refusal } from "./connection/failures.js";
import { PROBE, type Requester } from "./connection/request.js";
import { firstPage, nextPage, readPage, type OrgRecord, type Page } from "./pages.js";

export async function* queryPages(
  org: Requester,
  soql: string,
  includeDeleted: boolean,
): AsyncIterable<OrgRecord[]> {
  try {
    const first = includeDeleted
      ? await firstPage(org, { soql, scanAll: true })
      : await firstLivePage(org, soql);
    yield* pagesFrom(org, first);
  } catch (error) {
    if (!(error instanceof OrgUnavailable && error.last instanceof Overdue)) throw error;
    // If the org answers this, the network is not to blame.
    await org.with({ impatient: true }).request(PROBE);
    throw new LoadstoneError(
      "QUERY_TIMEOUT",
      `A query is too slow (${error.last.message}), though Salesforce answers other requests. Filter on an ` +
        "indexed field, such as an external ID, select fewer records, or raise SF_TIMEOUT_SECONDS.",
    );
  }
}

/** Archived tasks and events count as live records. */
async function firstLivePage(org: Requester, soql: string): Promise<Page> {
  const widened = withArchived(soql);
  if (widened === undefined) return firstPage(org, { soql, scanAll: false });
  try {
    return await firstPage(org, { soql: widened, scanAll: true });
  } catch (error) {
    if (!(error instanceof Refusal && ["INVALID_FIELD", "MALFORMED_QUERY"].includes(error.code))) throw error;
    // A mistake of the user's is then reported in the statement as they wrote it.
    const page = await firstPage(org, { soql, scanAll: false });
    org.notice(
      "A query leaves out archived tasks and events, as Salesforce refused the form of it that has them " +
        `(${error.code}). Query Task or Event in a statement of its own.`,
    );
    return page;
  }
}

async function* pagesFrom(org: Requester, first: Page): AsyncIterable<OrgRecord[]> {
  let page = first;
  for (;;) {
    for (const record of page.records) if (hasUnfinishedChildren(record)) await finishChildren(org, record);
    yield page.records;
    if (page.next === undefined) return;
    page = await nextPage(org, page.next);
  }
}

function hasUnfinishedChildren(record: OrgRecord): boolean {
  for (const name in record) {
    const page = readPage(record[name]);
    if (page && (page.next !== undefined || page.records.some(hasUnfinishedChildren))) return true;
  }
  return false;
}

/** A child subquery is paged on its own. Its further pages are added to the record, which then has them all. */
async function finishChildren(org: Requester, record: OrgRecord): Promise<void> {
  for (const name in record) {
    const first = readPage(record[name]);
    if (first === undefined) continue;
    const records: OrgRecord[] = [];
    for await (const children of pagesFrom(org, first)) records.push(...children);
    record[name] = { totalSize: records.length, done: true, records };
  }
}
