import type { Ledger } from "../../ledger/ledger.js";
import type { Run, StepSummary } from "../../ledger/run.js";
import { PAGE_SIZE } from "../../salesforce/key-query.js";
import type { Records } from "../records/records.js";
import type { Workspace } from "../workspace/workspace.js";
import { ClearedLookups, rowsToUndo } from "./changes.js";
import { readCourse, type WriteSettings } from "./course.js";
import { findParents, type Parent, parentsFirst, wasPointedTo } from "./parents-first.js";
import type { UndoRow } from "./row.js";
import { StepRows } from "./step-rows.js";

export interface Reversing {
  ledger: Ledger;
  work: Workspace;
  records: Records;
  undone: Run;
  /** The latest undo of the same run. Only the rows that failed there are left to do. */
  earlierUndo?: Run;
  signal: AbortSignal;
}

/**
 * Stores a run's changes as the rows of its undo, and gives the steps that have any, in the order to run them.
 * Each pass of the run becomes a step of its own, so an undo has no link pass.
 */
export async function reverseRun(reversing: Reversing): Promise<StepRows[]> {
  const { passes, settings } = await readCourse(reversing.ledger, reversing.undone);
  const reverser = new Reverser(reversing);
  const byPass = new Map<string, StepRows[]>();
  for (const summary of reversing.undone.steps) {
    const own = settings[summary.index];
    if (own === undefined) continue;
    const { main, link } = await reverser.reverseStep(summary, own);
    byPass.set(`${summary.index} main`, main).set(`${summary.index} link`, link);
  }
  const steps = passes
    .toReversed()
    .flatMap(({ step, pass }) => byPass.get(`${step} ${pass}`) ?? [])
    .filter(({ count }) => count > 0);
  for (const rows of steps) await rows.finish();
  return steps;
}

/**
 * A search for dependants finds next to nothing, so one statement takes two pages of Ids. Beside Bulk jobs those
 * calls count, and batches of that size fill them. A step that asks for small batches keeps them.
 */
function batchSizeFor({ api, batchSize }: WriteSettings): number {
  return api === "rest" || batchSize < PAGE_SIZE ? batchSize : Math.max(batchSize, 2 * PAGE_SIZE);
}

class Reverser {
  /** In lower case, as file names and addresses compare them. */
  private readonly names: Set<string>;
  private stepsMade = 0;

  constructor(private readonly reversing: Reversing) {
    this.names = new Set(reversing.undone.steps.map(({ name }) => name.toLowerCase()));
  }

  async reverseStep(
    summary: StepSummary,
    settings: WriteSettings,
  ): Promise<{ main: StepRows[]; link: StepRows[] }> {
    const { ledger, undone, signal } = this.reversing;
    const main = await this.newStep(summary, settings);
    const link = await this.newStep({ ...summary, name: this.freeName(`${summary.name}.links`) }, settings);
    const cleared = new ClearedLookups();
    const parentsByWave = await this.deletedParents(summary, settings);
    const goAhead = new Set([...parentsByWave.values()].flat().map(({ row }) => row.number));
    for await (const { outcomes, wave = 0 } of ledger.lastBatchFirst(undone.id, summary)) {
      signal.throwIfAborted();
      for (const [place, generation] of parentsFirst(parentsByWave.get(wave) ?? []).entries())
        await main.add(generation, `${wave}, generation ${place}`);
      parentsByWave.delete(wave);

      const rows = rowsToUndo(outcomes, settings);
      const others = rows.main.filter(({ number }) => !goAhead.has(number));
      await main.add(others, `${wave}`);
      await link.add(rows.link, `${wave}`);
      for (const outcome of outcomes) cleared.add(outcome);
    }

    const lookups: StepRows[] = [];
    for (const [object, rows] of cleared.byObject) {
      const name = this.freeName(`${summary.name}.${object}`);
      const step = await this.newStep({ ...summary, name, object, key: [] }, settings);
      await step.add(rows.values());
      lookups.push(step);
    }
    return { main: [main, ...lookups], link: [link] };
  }

  /** By wave. They go ahead of the wave's other rows, wherever they stood among them. */
  private async deletedParents(
    summary: StepSummary,
    settings: WriteSettings,
  ): Promise<Map<number, Parent[]>> {
    const { ledger, undone, records, signal } = this.reversing;
    const byWave = new Map<number, Parent[]>();
    if (summary.deleted === 0) return byWave;
    const waves = new Map<UndoRow, number>();
    for await (const { outcomes, wave = 0 } of ledger.lastBatchFirst(undone.id, summary)) {
      signal.throwIfAborted();
      byWave.set(wave, []);
      for (const row of rowsToUndo(outcomes, settings).main) if (wasPointedTo(row)) waves.set(row, wave);
    }
    for (const parent of await findParents(records, [...waves.keys()]))
      byWave.get(waves.get(parent.row) as number)?.push(parent);
    return byWave;
  }

  private async newStep({ name, object, key, source }: StepSummary, like: WriteSettings): Promise<StepRows> {
    const settings = { ...like, operation: "update" as const, batchSize: batchSizeFor(like) };
    const step = { index: this.stepsMade++, name, object, key, source, settings };
    return new StepRows(this.reversing.work, step, await this.stillOpen(name));
  }

  private freeName(wanted: string): string {
    let name = wanted;
    for (let count = 2; this.names.has(name.toLowerCase()); count++) name = `${wanted}-${count}`;
    this.names.add(name.toLowerCase());
    return name;
  }

  private async stillOpen(name: string): Promise<Set<number> | undefined> {
    const { ledger, earlierUndo } = this.reversing;
    if (earlierUndo === undefined) return undefined;
    const numbers = new Set<number>();
    for (const step of earlierUndo.steps.filter((other) => other.name === name)) {
      for await (const failures of ledger.failures(earlierUndo.id, step, "failed"))
        for (const { number } of failures) numbers.add(number);
      if (step.skipped === 0) continue;
      // Erasing makes a failed row a skipped one, which has not gone back either.
      for await (const outcomes of ledger.outcomes(earlierUndo.id, step))
        for (const { outcome, erased, number } of outcomes)
          if (erased && outcome === "skipped") numbers.add(number);
    }
    return numbers;
  }
}
