import pLimit from "p-limit";
import type { InboundStep } from "../../integration/mapping.js";
import { firstPlaces, hash } from "../plan/hashes.js";
import { type Layout, layOut } from "../plan/layout.js";
import { distribute } from "../plan/plan-step.js";
import { BATCHES_PER_PREPARE } from "../task.js";
import type { StepContext } from "../tasks/session.js";
import { chunksAsBatches, type Staged } from "../workspace/workspace.js";
import { tieFinder } from "./survey.js";

/** Parallel lists. Rows are numbered through all the steps of a document, one step after another. */
interface Named {
  rows: number[];
  hashes: number[];
}

/**
 * Decides the batches of a document's steps, once. Batch N of each step holds the rows of the same documents,
 * so one task has all of each. The first step's plan is stored last: once it is there, all are.
 */
export async function planDocuments(context: StepContext, members: InboundStep[]): Promise<void> {
  const { work } = context.session;
  const first = context.step;
  if ((await work.plan(first.index).get()) !== undefined) return;
  const staged = await Promise.all(members.map(({ index }) => work.staged(index).need()));
  const { documents, parents } = await findDocuments(context, members, staged);
  const none = { rows: [], hashes: [], hows: [] };
  const layout = layOut(
    { identities: documents, parents, accesses: { reads: none, writes: none } },
    first.settings.batchSize,
  );

  let end = documents.length;
  for (const [place, { index }] of [...members.entries()].reverse()) {
    const own = staged[place] as Staged;
    const start = end - own.rows;
    const batchOf = layout.batchOf.subarray(start, end);
    const byBatch = layout.batches.map((): number[] => []);
    for (const [row, batch] of batchOf.entries()) byBatch[batch]?.push(documents[start + row] as number);
    const batches: Layout["batches"] = layout.batches.map((batch, at) => ({
      ...batch,
      rows: byBatch[at]?.length ?? 0,
    }));
    const plan = await distribute(work, index, own, { batchOf, batches }, context.signal);
    await pLimit(8).map(byBatch, (numbers, batch) => work.documents(index, batch).put(numbers));
    await work.plan(index).put(plan);
    end = start;
  }
  const chunks = members.flatMap(({ index }, place) => chunksAsBatches(index, staged[place] as Staged));
  await work.space.remove(...chunks.flatMap(({ pieces }) => pieces));
}

/** For each row: the number of its document, from 1, and the hash of the record that it locks. */
async function findDocuments(
  context: StepContext,
  members: InboundStep[],
  staged: Staged[],
): Promise<{ documents: Float64Array; parents: Float64Array }> {
  const parents = new Float64Array(staged.reduce((sum, { rows }) => sum + rows, 0));
  const shared: Named = { rows: [], hashes: [] };
  const read: Named = { rows: [], hashes: [] };
  let row = 0;
  for (const [place, step] of members.entries()) {
    const findTies = tieFinder({ ...context, step }, members);
    const chunks = chunksAsBatches(step.index, staged[place] as Staged);
    while (chunks.length > 0) {
      const some = chunks.splice(0, BATCHES_PER_PREPARE);
      const batches = await Promise.all(some.map(({ pieces }) => context.session.work.getRows(pieces)));
      for (const { shares, reads, locks } of await findTies(batches)) {
        add(shared, row, shares);
        add(read, row, reads);
        if (locks !== undefined) parents[row] = hash(locks);
        row++;
      }
    }
  }
  return { documents: join(parents.length, shared, read), parents };
}

function add({ rows, hashes }: Named, row: number, names: string[]): void {
  for (const name of names) {
    rows.push(row);
    hashes.push(hash(name));
  }
}

/** Union-find. A document is numbered after its first row. */
function join(count: number, shared: Named, read: Named): Float64Array {
  const leaders = Int32Array.from({ length: count }, (_, row) => row);
  function leaderOf(row: number): number {
    let reached = row;
    while (leaders[reached] !== reached) {
      leaders[reached] = leaders[leaders[reached] as number] as number;
      reached = leaders[reached] as number;
    }
    return reached;
  }
  const rows = shared.rows.concat(read.rows);
  for (const [place, first] of firstPlaces(shared.hashes.concat(read.hashes)).entries()) {
    // Two rows that only read one record have nothing to do with each other.
    if (first >= shared.rows.length) continue;
    const one = leaderOf(rows[place] as number);
    const other = leaderOf(rows[first] as number);
    leaders[Math.max(one, other)] = Math.min(one, other);
  }
  return Float64Array.from(leaders, (_, row) => leaderOf(row) + 1);
}
