import type { Failure } from "../ledger/outcome.js";
import { idOf } from "../ledger/row-place.js";
import type { Run } from "../ledger/run.js";
import { mentions } from "../rows/cells.js";
import { type Keeper, openList } from "./catch-up.js";
import { countOf } from "./causes.js";
import type { Entry } from "./entry.js";
import { groupBy } from "./group-by.js";
import type { CountedCause } from "./list.js";
import { KnownRuns } from "./taking.js";

export interface Filter {
  integration?: string;
  /** "" stands for runs that failed as a whole. */
  step?: string;
  code?: string;
  /** "" stands for failures that name no field. */
  field?: string;
  /** Part of a key or of a source value, in any case. */
  q?: string;
}

/** Either some failures by their ids, or all that match. */
export type Selection = { ids: string[] } | { filter: Filter; before?: number };

export interface Listed {
  cause: CountedCause;
  entry: Entry;
}

export interface OpenFailure extends Listed {
  /** The run in which it last failed. */
  run: Run;
  /** Absent for a run that failed as a whole. */
  failure?: Failure;
}

/** A search holds this many rows at a time. */
const READ_AT_ONCE = 2000;

/** Neither an integration's name nor a step's has a colon. */
export const publicId = ({ cause, entry }: Listed): string => `${cause.integration}:${idOf(entry)}`;

export function causesFor(
  causes: CountedCause[],
  { integration, step, code, field }: Filter,
): CountedCause[] {
  return causes.filter(
    (cause) =>
      cause.integration === (integration ?? cause.integration) &&
      cause.step === (step ?? cause.step) &&
      cause.code === (code ?? cause.code) &&
      (field === undefined || field === (cause.field ?? "")),
  );
}

/** Cause by cause, and within one from the newest run to the oldest. Only a search reads more than the page's rows. */
export async function findPage(
  keeper: Keeper,
  causes: CountedCause[],
  filter: Filter,
  { page, size }: { page: number; size: number },
): Promise<{ failures: OpenFailure[]; total: number }> {
  const first = (page - 1) * size;
  const meant = causesFor(causes, filter);
  if (filter.q !== undefined) {
    const failures: OpenFailure[] = [];
    let total = 0;
    for await (const found of search(keeper, meant, filter.q))
      for (const failure of found) if (total++ >= first && failures.length < size) failures.push(failure);
    return { failures, total };
  }

  const listed: Listed[] = [];
  let before = 0;
  for (const cause of meant) {
    const from = Math.max(first - before, 0);
    before += cause.count;
    if (from < cause.count && listed.length < size)
      listed.push(...(await ofCause(keeper, cause, from, size - listed.length)));
  }
  return { failures: await withRows(keeper, listed), total: countOf(meant) };
}

/** `before` leaves out what failed after someone had looked at the list. */
export async function select(
  keeper: Keeper,
  causes: CountedCause[],
  selection: Selection,
): Promise<Listed[]> {
  if ("ids" in selection) return byIds(keeper, causes, selection.ids);
  const { filter, before = Infinity } = selection;
  const meant = causesFor(causes, filter);
  const parts: Listed[][] = [];
  if (filter.q === undefined) for (const cause of meant) parts.push(await ofCause(keeper, cause));
  else
    for await (const found of search(keeper, meant, filter.q))
      parts.push(found.map(({ cause, entry }) => ({ cause, entry })));

  const runs = new KnownRuns(keeper.ledger);
  const seen: Listed[] = [];
  for (const listed of parts.flat())
    if (((await runs.get(listed.entry.runId))?.finishedAt ?? 0) <= before) seen.push(listed);
  return seen;
}

/** Reads the rows from the ledger. One that has been erased or removed a moment ago is left out. */
export async function withRows({ ledger }: Keeper, listed: Listed[]): Promise<OpenFailure[]> {
  const runs = new KnownRuns(ledger);
  const batches = groupBy(listed, ({ entry }) => `${entry.runId} ${entry.batch} ${entry.step}`);
  const found = new Map<Entry, OpenFailure>();
  for (const members of batches.values()) {
    const { runId, batch, step: name } = (members[0] as Listed).entry;
    const run = await runs.get(runId);
    if (run === undefined) continue;
    const step = run.steps.find((other) => other.name === name);
    const failures = step === undefined ? [] : await ledger.failuresOfBatch(runId, step.index, batch);
    const byNumber = new Map(failures.map((failure) => [failure.number, failure]));
    for (const { cause, entry } of members) {
      const failure = byNumber.get(entry.number);
      if (failure !== undefined || cause.kind === "run") found.set(entry, { cause, entry, run, failure });
    }
  }
  return listed.flatMap(({ entry }) => found.get(entry) ?? []);
}

async function ofCause(
  { redis }: Keeper,
  cause: CountedCause,
  from?: number,
  count?: number,
): Promise<Listed[]> {
  const list = await openList(redis, cause.integration);
  return (await list.entries(await list.idsOf(cause.id, from, count))).map((entry) => ({ cause, entry }));
}

async function* search(keeper: Keeper, causes: CountedCause[], q: string): AsyncIterable<OpenFailure[]> {
  for (const cause of causes)
    for (let from = 0; from < cause.count; from += READ_AT_ONCE) {
      const failures = await withRows(keeper, await ofCause(keeper, cause, from, READ_AT_ONCE));
      yield failures.filter(({ failure, run }) =>
        mentions(failure ? [failure.key, failure.row.data] : run.error?.message, q),
      );
    }
}

async function byIds({ redis }: Keeper, causes: CountedCause[], ids: string[]): Promise<Listed[]> {
  const parts: Listed[][] = [];
  for (const [integration, own] of groupBy(causes, (cause) => cause.integration)) {
    const prefix = `${integration}:`;
    const meant = ids.filter((id) => id.startsWith(prefix)).map((id) => id.slice(prefix.length));
    const entries = await (await openList(redis, integration)).entries(meant);
    parts.push(
      entries.flatMap((entry) =>
        own.filter(({ id }) => id === entry.causeId).map((cause) => ({ cause, entry })),
      ),
    );
  }
  return parts.flat();
}
