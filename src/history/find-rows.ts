import { LOCAL_ORG } from "../engine/org-name.js";
import { isOfOrg } from "../engine/orgs/other-org.js";
import type { Ledger } from "../ledger/ledger.js";
import { mayHave } from "../ledger/name-filter.js";
import type { Outcome } from "../ledger/outcome.js";
import type { IndexedBatch } from "../ledger/record-index.js";
import type { Run, StepSummary } from "../ledger/run.js";
import { fullId } from "../salesforce/ids.js";

/** A row that meant the record in question, and where its outcome is stored. */
export interface FoundRow {
  run: Run;
  step: StepSummary;
  batch: number;
  outcome: Outcome;
}

export interface RecordQuery {
  /** A key as result files show it, or an Id of 15 or 18 characters. */
  text: string;
  /** Only rows of this object. */
  object?: string;
  /** Only runs of this org: see `Run.org`. */
  org?: string;
}

/** The runs that a query is about, oldest first. */
export async function runsToSearch(ledger: Ledger, { org }: RecordQuery): Promise<Run[]> {
  return (await ledger.listRuns()).filter((run) => org === undefined || isOfOrg(run, org)).reverse();
}

/** How a search reads runs. A server keeps what it has read. */
export interface BatchReader {
  batchesOf: (run: Run) => Promise<IndexedBatch[]>;
  outcomesOf: (run: Run, step: StepSummary, batch: number) => Promise<Outcome[]>;
}

export function batchReader(ledger: Ledger): BatchReader {
  return {
    batchesOf: (run) => ledger.records(run.id).batches(),
    outcomesOf: async (run, step, batch) => (await ledger.batch(run.id, step.index, batch))?.outcomes ?? [],
  };
}

/** The rows of these runs that have the key or Id, and those that reached the same records by another name. */
export async function findRows(ledger: Ledger, runs: Run[], query: RecordQuery): Promise<FoundRow[]> {
  return (await findFirstRows(batchReader(ledger), runs, query, Infinity)).rows;
}

/** As `findRows`, but each step of an integration is read only until `runsPerStep` of the runs have had such rows. */
export async function findFirstRows(
  reader: BatchReader,
  runs: Run[],
  query: RecordQuery,
  runsPerStep: number,
): Promise<{ rows: FoundRow[]; hasMore: boolean }> {
  const search = new RowSearch(reader, query);
  // A run that was searched before a name was learnt is searched again, for that name alone.
  for (let known = 0; known < search.names.length;) {
    known = search.names.length;
    const counts = new Map<string, number>();
    for (const run of runs) {
      const nameOf = (step: StepSummary): string => `${run.integration}:${step.name}`;
      const countOf = (step: StepSummary): number => counts.get(nameOf(step)) ?? 0;
      await search.inRun(run, (step) => countOf(step) < runsPerStep);
      for (const step of run.steps)
        if (search.stepsWithRows.has(step)) counts.set(nameOf(step), countOf(step) + 1);
    }
  }
  return { rows: [...search.found.values()], hasMore: search.hasPassedOver };
}

export function isOfObject({ object }: RecordQuery, step: StepSummary): boolean {
  return object === undefined || object.toLowerCase() === step.object?.toLowerCase();
}

class RowSearch {
  readonly found = new Map<string, FoundRow>();
  readonly stepsWithRows = new Set<StepSummary>();
  /** A batch that may have rows was not read, since its step was not wanted. */
  hasPassedOver = false;
  /** What to ask the filters for. It only grows, so a count says how much of it has been looked for. */
  readonly names: string[];
  private readonly searched = new Map<string, number>();
  private readonly key: string;
  private readonly id: string | undefined;
  /** The Ids and identities of the rows found so far, by the org and object that they hold in. */
  private readonly marks = new Map<string, Set<string | undefined>>();

  constructor(
    private readonly reader: BatchReader,
    private readonly query: RecordQuery,
  ) {
    this.key = query.text.trim().toLowerCase();
    this.id = fullId(query.text.trim());
    this.names = this.id === undefined ? [this.key] : [this.key, this.id];
  }

  async inRun(run: Run, isWanted: (step: StepSummary) => boolean): Promise<void> {
    const known = this.names.length;
    if (this.searched.get(run.id) === known) return;
    for (const { step: index, batch, filter } of await this.reader.batchesOf(run)) {
      const step = run.steps.find((other) => other.index === index);
      if (step === undefined || !isOfObject(this.query, step)) continue;
      const place = `${run.id} ${index} ${batch}`;
      const news = this.names.slice(this.searched.get(place) ?? 0);
      const mayHaveRows = news.some((name) => filter === undefined || mayHave(filter, name));
      if (mayHaveRows && isWanted(step)) await this.inBatch(run, step, batch);
      else if (mayHaveRows) this.hasPassedOver = true;
      this.searched.set(place, this.names.length);
    }
    this.searched.set(run.id, known);
  }

  private async inBatch(run: Run, step: StepSummary, batch: number): Promise<void> {
    const outcomes = await this.reader.outcomesOf(run, step, batch);
    // The org of --local is new each time, and a dry run makes up its Ids.
    const scope = `${run.org === LOCAL_ORG || run.dryRun ? run.id : run.org} ${step.object}`;
    const marks = this.marks.get(scope) ?? new Set();
    this.marks.set(scope, marks);
    for (let known = 0; known < this.names.length;) {
      known = this.names.length;
      for (const outcome of outcomes.filter((candidate) => this.matches(marks, candidate))) {
        this.found.set(`${run.id} ${step.index} ${outcome.number}`, { run, step, batch, outcome });
        this.stepsWithRows.add(step);
        if (step.object === undefined) continue;
        this.learn(marks, outcome.id, outcome.id);
        this.learn(marks, outcome.identity, outcome.key);
      }
    }
  }

  /** A row that reached no record belongs to the one whose key, or Id, it had. */
  private matches(marks: Set<string | undefined>, { id, key, identity }: Outcome): boolean {
    if (key?.toLowerCase() === this.key) return true;
    if (this.id !== undefined && (id === this.id || key === this.id)) return true;
    return id === undefined ? marks.has(identity) || marks.has(key) : marks.has(id);
  }

  private learn(marks: Set<string | undefined>, mark: string | undefined, name: string | undefined): void {
    if (mark === undefined || name === undefined || marks.has(mark)) return;
    marks.add(mark);
    // Each row with the key that was asked for has been found by it.
    if (name.toLowerCase() !== this.key) this.names.push(name);
  }
}
