import { withArchived } from "./archived.js";
import { getTogether, QUERIES_PER_CALL } from "./composite.js";
import { Refusal } from "./connection/failures.js";
import type { Requester } from "./connection/request.js";
import { queryPath, readPage } from "./pages.js";
import { inChunks, inParallel } from "./parallel.js";

/** Asks whether an object has any record that was saved lately. */
export interface RecentQuestion {
  object: string;
  /** Epoch milliseconds. */
  since: number;
  /** Only records with a value in this field count. */
  withValueIn?: string;
  /** Asks about the Recycle Bin, and not about live records. */
  inBin?: boolean;
}

/**
 * One answer for each question, or undefined where Salesforce will not say. SystemModstamp is indexed on
 * every object, so a "no" is cheap, and saves looking for thousands of Ids.
 */
export async function hasRecentRecords(
  org: Requester,
  questions: RecentQuestion[],
): Promise<(boolean | undefined)[]> {
  const answers = new Array<boolean | undefined>(questions.length).fill(undefined);
  await inParallel(org, inChunks([...questions.entries()], QUERIES_PER_CALL), async (org, chunk) => {
    const paths = chunk.map(([, question]) => pathOf(question));
    for (const [at, page] of (await getTogether(org, paths, readPage)).entries())
      if (!(page instanceof Refusal)) answers[chunk[at]![0]] = page.records.length > 0;
  });
  return answers;
}

function pathOf({ object, since, withValueIn, inBin = false }: RecentQuestion): string {
  const conditions = [`SystemModstamp >= ${new Date(since).toISOString().slice(0, 19)}Z`];
  if (withValueIn !== undefined) conditions.push(`${withValueIn} != null`);
  if (inBin) conditions.push("IsDeleted = true");
  const soql = `SELECT Id FROM ${object} WHERE ${conditions.join(" AND ")} LIMIT 1`;
  const widened = inBin ? soql : withArchived(soql);
  return queryPath({ soql: widened ?? soql, scanAll: widened !== undefined });
}
