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
export async function runsToSearch(ledger: Pick<Ledger, "listRuns">, { org }: RecordQuery): Promise<Run[]> {
  return (await ledger.listRuns()).filter((run) => org === undefined || isOfOrg(run, org)).reverse();
}

/** Gives a run's index. A server keeps those that it has read. */
export type IndexReader = (run: Run) => Promise<IndexedBatch[]>;

/** The rows of these runs that have the key or Id, and those that reached the same records by another name. */
export async function findRows(
  ledger: Ledger,
  runs: Run[],
  query: RecordQuery,
  batchesOf: IndexReader = (run) => ledger.records(run.id).batches(),
): Promise<FoundRow[]> {
  const search = new RowSearch(ledger, query, batchesOf);
  // A run that was searched before a name was learnt is searched again, for that name alone.
  for (let known = 0; known < search.names.length;) {
    known = search.names.length;
    for (const run of runs) await search.inRun(run);
  }
  return [...search.found.values()];
}

export function isOfObject({ object }: RecordQuery, step: StepSummary): boolean {
  return object === undefined || object.toLowerCase() === step.object?.toLowerCase();
}

class RowSearch {
  readonly found = new Map<string, FoundRow>();
  /** What to ask the filters for. It only grows, so a count says how much of it has been looked for. */
  readonly names: string[];
  private readonly searched = new Map<string, number>();
  private readonly key: string;
  private readonly id: string | undefined;
  /** The Ids and identities of the rows found so far, each with the org that it holds in. */
  private readonly marks = new Set<string>();

  constructor(
    private readonly ledger: Ledger,
    private readonly query: RecordQuery,
    private readonly batchesOf: IndexReader,
  ) {
    this.key = query.text.trim().toLowerCase();
    this.id = fullId(query.text.trim());
    this.names = this.id === undefined ? [this.key] : [this.key, this.id];
  }

  async inRun(run: Run): Promise<void> {
    const known = this.names.length;
    if (this.searched.get(run.id) === known) return;
    for (const { step: index, batch, filter } of await this.batchesOf(run)) {
      const step = run.steps.find((other) => other.index === index);
      if (step === undefined || !isOfObject(this.query, step)) continue;
      const place = `${run.id} ${index} ${batch}`;
      const news = this.names.slice(this.searched.get(place) ?? 0);
      if (news.some((name) => filter === undefined || mayHave(filter, name)))
        await this.inBatch(run, step, batch);
      this.searched.set(place, this.names.length);
    }
    this.searched.set(run.id, known);
  }

  private async inBatch(run: Run, step: StepSummary, batch: number): Promise<void> {
    const outcomes = (await this.ledger.batch(run.id, step.index, batch))?.outcomes ?? [];
    // The org of --local is new each time, and a dry run makes up its Ids.
    const scope = `${run.org === LOCAL_ORG || run.dryRun ? run.id : run.org} ${step.object}`;
    for (let known = 0; known < this.names.length;) {
      known = this.names.length;
      for (const outcome of outcomes.filter((candidate) => this.matches(scope, candidate))) {
        this.found.set(`${run.id} ${step.index} ${outcome.number}`, { run, step, batch, outcome });
        if (step.object === undefined) continue;
        this.learn(scope, outcome.id, outcome.id);
        this.learn(scope, outcome.identity, outcome.key);
      }
    }
  }

  /** A row that reached no record belongs to the one whose key, or Id, it had. */
  private matches(scope: string, { id, key, identity }: Outcome): boolean {
    if (key?.toLowerCase() === this.key) return true;
    if (this.id !== undefined && (id === this.id || key === this.id)) return true;
    const marks = id === undefined ? [identity, key] : [id];
    return marks.some((mark) => this.marks.has(`${scope} ${mark}`));
  }

  private learn(scope: string, mark: string | undefined, name: string | undefined): void {
    if (mark === undefined || name === undefined || this.marks.has(`${scope} ${mark}`)) return;
    this.marks.add(`${scope} ${mark}`);
    // Each row with the key that was asked for has been found by it.
    if (name.toLowerCase() !== this.key) this.names.push(name);
  }
}
