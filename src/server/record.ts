import { catchUp, openList } from "../failures/catch-up.js";
import { ageOfRows, type Entry } from "../failures/entry.js";
import { groupBy } from "../failures/group-by.js";
import { KnownRuns, recordNames } from "../failures/taking.js";
import type { HistoryEntry } from "../history/entry.js";
import {
  type BatchReader,
  batchReader,
  findFirstRows,
  type FoundRow,
  type RecordQuery,
} from "../history/find-rows.js";
import { failedValues, inOrderOfEvents, isInHistory, toEntry } from "../history/history.js";
import { hasFailed } from "../ledger/outcome.js";
import { idOf } from "../ledger/row-place.js";
import type { Broker } from "../queue/broker.js";
import type { Readings } from "./readings.js";
import { salesforceUrl } from "./record-link.js";
import type { SettledRuns } from "./settled-runs.js";

export interface RecordEntry extends HistoryEntry {
  /** The record's page in Salesforce. */
  url?: string;
  /** For a row that is one of the open failures: its id in that list. */
  openFailure?: string;
}

export interface RecordHistory {
  /** Oldest first. */
  entries: RecordEntry[];
  /** Older runs may have more, though no open failure. */
  hasOlder: boolean;
}

interface Extent {
  /** How many of the newest runs that have the record are read, for each step of an integration. */
  runsPerStep: number;
  /** A failed row's source values take longest to read. */
  withValues: boolean;
}

export async function readRecord(
  { broker, settled, readings }: { broker: Broker; settled: SettledRuns; readings: Readings },
  query: RecordQuery,
  { runsPerStep, withValues }: Extent,
): Promise<RecordHistory> {
  const [runs, remember] = await Promise.all([settled.listRuns(), readings.open()]);
  const { outcomesOf } = batchReader(broker.ledger);
  const reader: BatchReader = {
    batchesOf: (run) => settled.batchesOf(run),
    outcomesOf: (run, step, batch) =>
      remember(run, ["outcomes", step.index, batch], () => outcomesOf(run, step, batch)),
  };
  const { rows, hasMore } = await findFirstRows(reader, runs.filter(isInHistory), query, runsPerStep);

  const open = new Map<FoundRow, string>();
  for (const [integration, own] of groupBy(rows, ({ run }) => run.integration))
    for (const entry of await openEntries(broker, integration, own)) {
      const found = own.find((row) => row.run.id === entry.runId && placeOf(row) === idOf(entry));
      const row = found ?? (hasMore ? await rowOf(broker, reader, entry) : undefined);
      if (row !== undefined) open.set(row, `${integration}:${idOf(entry)}`);
    }

  const entries: RecordEntry[] = [];
  for (const row of [...new Set([...rows, ...open.keys()])].sort(inOrderOfEvents)) {
    const entry = toEntry(row, withValues ? await failedValues(broker.ledger, row) : undefined);
    entries.push({ ...entry, url: salesforceUrl(entry), openFailure: open.get(row) });
  }
  return { entries, hasOlder: hasMore };
}

const placeOf = ({ run, step, outcome }: FoundRow): string =>
  idOf({ age: ageOfRows(run, step), step: step.name, number: outcome.number });

/** The open failures that are these rows, or that mean one of their records. */
async function openEntries(broker: Broker, integration: string, rows: FoundRow[]): Promise<Entry[]> {
  // While another process is at the list, the history is shown against the list as it stands.
  await catchUp(broker, integration, { patienceMs: 1000 }).catch(() => undefined);
  const list = await openList(broker.redis, integration);
  const named = await list.named([...new Set(rows.flatMap((row) => recordNames(row, row.outcome)))]);
  const failed = rows.filter(({ outcome }) => hasFailed(outcome)).map(placeOf);
  return list.entries([...new Set([...failed, ...[...named.values()].flat()])]);
}

async function rowOf({ ledger }: Broker, reader: BatchReader, entry: Entry): Promise<FoundRow | undefined> {
  const place = await new KnownRuns(ledger).stepOf(entry);
  if (place === undefined) return undefined;
  const outcomes = await reader.outcomesOf(place.run, place.step, entry.batch);
  const outcome = outcomes.find(({ number }) => number === entry.number);
  return outcome && { ...place, batch: entry.batch, outcome };
}
