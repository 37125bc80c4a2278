import { catchUp, openList } from "../failures/catch-up.js";
import { ageOfRows, idOf } from "../failures/entry.js";
import type { HistoryEntry } from "../history/entry.js";
import type { FoundRow, RecordQuery } from "../history/find-rows.js";
import { failedValues, rowsOfRecord, toEntry } from "../history/history.js";
import { hasFailed } from "../ledger/outcome.js";
import type { Broker } from "../queue/broker.js";
import { salesforceUrl } from "./record-link.js";
import type { SettledRuns } from "./settled-runs.js";

export interface RecordEntry extends HistoryEntry {
  /** The record's page in Salesforce. */
  url?: string;
  /** For a row that is one of the open failures: its id in that list. */
  openFailure?: string;
}

/** Oldest first. The page does not show a failed row's values, which take longest to read. */
export async function readRecord(
  broker: Broker,
  settled: SettledRuns,
  query: RecordQuery,
  { withValues }: { withValues: boolean },
): Promise<RecordEntry[]> {
  const rows = await rowsOfRecord(broker.ledger, query, settled);
  const failed = rows.filter(({ outcome }) => hasFailed(outcome));
  const open = new Map<FoundRow, string>();
  for (const integration of new Set(failed.map(({ run }) => run.integration)))
    for (const row of await stillOpen(broker, integration, failed))
      open.set(row, `${integration}:${placeOf(row)}`);

  const entries: RecordEntry[] = [];
  for (const row of rows) {
    const entry = toEntry(row, withValues ? await failedValues(broker.ledger, row) : undefined);
    entries.push({ ...entry, url: salesforceUrl(entry), openFailure: open.get(row) });
  }
  return entries;
}

const placeOf = ({ run, step, outcome }: FoundRow): string =>
  idOf({ age: ageOfRows(run, step), step: step.name, number: outcome.number });

async function stillOpen(broker: Broker, integration: string, failed: FoundRow[]): Promise<FoundRow[]> {
  const own = failed.filter(({ run }) => run.integration === integration);
  // While another process is at the list, the history is shown against the list as it stands.
  await catchUp(broker, integration, { patienceMs: 1000 }).catch(() => undefined);
  const list = await openList(broker.redis, integration);
  const lastFailedIn = new Map(
    (await list.entries(own.map(placeOf))).map((entry) => [idOf(entry), entry.runId]),
  );
  return own.filter((row) => lastFailedIn.get(placeOf(row)) === row.run.id);
}
