import { LRUCache } from "lru-cache";
import pLimit from "p-limit";
import type { Ledger } from "../ledger/ledger.js";
import { filterOfOutcomes, type IndexedBatch } from "../ledger/record-index.js";
import { isFinished, type Run } from "../ledger/run.js";

const MOST_BYTES = 32 * 2 ** 20;
/** Roughly what an object costs in memory, apart from its text or bytes. */
const OVERHEAD_BYTES = 300;
const READ_AT_ONCE = 32;

/**
 * For pages that have to look at every run. A settled run keeps its status, and gains no key or Id, so this
 * process reads each once. Erasing can still change its counts: read it afresh to show those.
 */
export class SettledRuns {
  private readonly runs = new LRUCache<string, Run>({
    maxSize: MOST_BYTES,
    sizeCalculation: (run) => OVERHEAD_BYTES + JSON.stringify(run).length,
  });
  private readonly indexes = new LRUCache<string, IndexedBatch[]>({
    maxSize: MOST_BYTES,
    sizeCalculation: (batches) =>
      batches.reduce((sum, { filter }) => sum + OVERHEAD_BYTES + (filter?.length ?? 0), OVERHEAD_BYTES),
  });

  constructor(private readonly ledger: Ledger) {}

  /** Newest first. */
  async listRuns(integration?: string): Promise<Run[]> {
    const ids = (await this.ledger.listRunIds(integration)).map(({ id }) => id);
    const runs = ids.map((id) => this.runs.get(id));
    const unread = [...runs.keys()].filter((at) => runs[at] === undefined);
    await pLimit(READ_AT_ONCE).map(unread, async (at) => {
      const run = await this.ledger.getRun(ids[at] as string);
      if (run !== undefined && isSettled(run)) this.runs.set(run.id, run);
      runs[at] = run;
    });
    return runs.filter((run) => run !== undefined);
  }

  /** As `RecordIndex.batches`, but a small push, which stores no filter, is given one. */
  async batchesOf(run: Run): Promise<IndexedBatch[]> {
    const known = this.indexes.get(run.id);
    if (known !== undefined) return known;
    const batches = await this.ledger.records(run.id).batches();
    if (!isSettled(run)) return batches;
    for (const entry of batches)
      entry.filter ??= filterOfOutcomes(
        (await this.ledger.batch(run.id, entry.step, entry.batch))?.outcomes ?? [],
      );
    this.indexes.set(run.id, batches);
    return batches;
  }
}

/** A held run may yet be approved, and the next run finds out what became of writes that had no answer. */
function isSettled(run: Run): boolean {
  const isInDoubt = run.underWay !== undefined || run.steps.some(({ unknown }) => unknown > 0);
  return isFinished(run) && run.status !== "held" && !isInDoubt;
}
