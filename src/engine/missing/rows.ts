import type { RunRow } from "../../ledger/outcome.js";
import { BATCHES_PER_PREPARE } from "../task.js";
import { chunksAsBatches, type Workspace } from "../workspace/workspace.js";

/** All of a step's rows, a few batches at a time, so that they share queries. Planning moves them, and may have. */
export async function* rowsOfStep(work: Workspace, step: number): AsyncIterable<RunRow[][]> {
  const plan = (await work.plan(step).get()) ?? chunksAsBatches(step, await work.staged(step).need());
  for (let first = 0; first < plan.length; first += BATCHES_PER_PREPARE) {
    const batches = plan.slice(first, first + BATCHES_PER_PREPARE);
    yield await Promise.all(batches.map(({ pieces }) => work.getRows(pieces)));
  }
}
