import { LoadstoneError } from "../problems/error.js";
import type { Failure, Outcome } from "./outcome.js";
import { isRunId, LEDGER_FORMAT, type Run, type StepSummary } from "./run.js";
import { Shelf } from "./shelf.js";
import type { Store } from "./store.js";

/** What a report needs to lay a step's failed rows out as its source had them. */
export interface SourceLayout {
  /** The header, where the source has one. */
  columns?: string[];
  /** The column references of the step's formulas, as written. */
  references: string[];
  decimalSeparator?: "." | ",";
}

/** Runs and the outcome of each of their rows, in files or in Redis. */
export class Ledger {
  constructor(private readonly store: Store) {}

  /** What stays of a run until retention removes it. */
  kept(runId: string): Shelf {
    return new Shelf(this.store, `runs/${runId}`);
  }

  /** What a run needs only until it has finished: its rows, plans and journals. */
  work(runId: string): Shelf {
    return new Shelf(this.store, `work/${runId}`);
  }

  /** What outlives an integration's runs, such as watermarks. */
  state(integration: string): Shelf {
    return new Shelf(this.store, `state/${integration}`);
  }

  async addRun(run: Run): Promise<void> {
    // The index comes first, so that retention can find whatever a crash leaves behind.
    await this.index.put(`${run.id} ${run.integration}`, LEDGER_FORMAT);
    await this.saveRun(run);
  }

  /** One process writes a run: its submitter, and then its conductor. */
  saveRun(run: Run): Promise<void> {
    return this.kept(run.id).put("run", run);
  }

  async getRun(id: string): Promise<Run | undefined> {
    const run = isRunId(id) ? await this.kept(id).get<Run>("run") : undefined;
    if (run === undefined) return undefined;
    if (run.format > LEDGER_FORMAT)
      throw new LoadstoneError(
        "LEDGER_TOO_NEW",
        `Run ${id} was written by a newer Loadstone. Upgrade to open it.`,
      );
    const pauseReason = run.status === "running" ? await this.work(id).get<string>("paused") : undefined;
    return pauseReason === undefined ? run : { ...run, status: "paused", pauseReason };
  }

  /** Newest first. */
  async listRunIds(integration?: string): Promise<{ id: string; integration: string }[]> {
    return (await this.index.names())
      .sort()
      .reverse()
      .map((name) => ({
        id: name.slice(0, name.indexOf(" ")),
        integration: name.slice(name.indexOf(" ") + 1),
      }))
      .filter((entry) => integration === undefined || entry.integration === integration);
  }

  /** Newest first. */
  async listRuns(filter: { integration?: string; limit?: number } = {}): Promise<Run[]> {
    const runs: Run[] = [];
    for (const { id } of (await this.listRunIds(filter.integration)).slice(0, filter.limit)) {
      const run = await this.getRun(id);
      if (run !== undefined) runs.push(run);
    }
    return runs;
  }

  async deleteRun(run: { id: string; integration: string }): Promise<void> {
    await this.work(run.id).drop();
    await this.kept(run.id).drop();
    await this.index.remove(`${run.id} ${run.integration}`);
  }

  /** The run's conductor sees this, and stops once the batches in hand are done. */
  requestCancel(runId: string): Promise<void> {
    return this.kept(runId).put("cancel", true);
  }

  async cancelRequested(runId: string): Promise<boolean> {
    return (await this.kept(runId).get<boolean>("cancel")) === true;
  }

  /** Replaces a batch's outcomes. They are written last: a batch counts once they are there. */
  async saveOutcomes(
    runId: string,
    step: number,
    batch: number,
    outcomes: Outcome[],
    failures: Failure[],
  ): Promise<void> {
    const shelf = this.kept(runId);
    if (failures.length > 0) await shelf.put(`${step}.failures.${batch}`, failures);
    else await shelf.remove(`${step}.failures.${batch}`);
    await shelf.put(`${step}.outcomes.${batch}`, outcomes);
  }

  batchOutcomes(runId: string, step: number, batch: number): Promise<Outcome[] | undefined> {
    return this.kept(runId).get(`${step}.outcomes.${batch}`);
  }

  /** A batch at a time. Batches are not in source order: each outcome has its row's number. */
  outcomes(runId: string, step: Pick<StepSummary, "index">): AsyncIterable<Outcome[]> {
    return this.batches(runId, `${step.index}.outcomes.`);
  }

  failures(runId: string, step: Pick<StepSummary, "index">): AsyncIterable<Failure[]> {
    return this.batches(runId, `${step.index}.failures.`);
  }

  saveLayout(runId: string, step: number, layout: SourceLayout): Promise<void> {
    return this.kept(runId).put(`${step}.layout`, layout);
  }

  async layout(runId: string, step: Pick<StepSummary, "index">): Promise<SourceLayout> {
    return (await this.kept(runId).get<SourceLayout>(`${step.index}.layout`)) ?? { references: [] };
  }

  private get index(): Shelf {
    return new Shelf(this.store, "index");
  }

  private async *batches<T>(runId: string, prefix: string): AsyncIterable<T[]> {
    const shelf = this.kept(runId);
    const numbers = (await shelf.names())
      .filter((name) => name.startsWith(prefix))
      .map((name) => Number(name.slice(prefix.length)));
    for (const batch of numbers.sort((a, b) => a - b))
      yield (await shelf.get<T[]>(`${prefix}${batch}`)) ?? [];
  }
}
