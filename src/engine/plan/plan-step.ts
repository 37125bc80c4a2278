import pLimit from "p-limit";
import { targetOf } from "../targets/index.js";
import type { StepContext } from "../tasks/session.js";
import {
  chunkName,
  chunksAsBatches,
  type PlannedBatch,
  type Staged,
  type Workspace,
} from "../workspace/workspace.js";
import type { Layout } from "./layout.js";

/** Rows held in memory while they are moved to their batches. Beyond this, unfinished batches are stored in pieces. */
const MOST_HELD_CHARACTERS = 16_000_000;

/** Decides a step's batches, once: a conductor that takes over finds the plan in the ledger. */
export async function planStep(context: StepContext, staged: Staged): Promise<PlannedBatch[]> {
  const { step, session } = context;
  const { index, batchSize } = step.settings;
  const { work } = session;
  const stored = await work.plan(index).get();
  if (stored !== undefined) return stored;

  const chunks = chunksAsBatches(index, staged);
  const layout = await targetOf(step).layOut?.(context, staged);
  if (layout === undefined || keepsChunks(layout, staged, batchSize)) {
    await work.plan(index).put(chunks);
    return chunks;
  }
  const plan = await distribute(work, index, staged, layout, context.signal);
  await work.plan(index).put(plan);
  await work.space.remove(...chunks.flatMap(({ pieces }) => pieces));
  return plan;
}

function keepsChunks({ batches, batchOf }: Layout, { cutShort }: Staged, batchSize: number): boolean {
  const plain =
    !cutShort && batches.every(({ wave, unlinked, follows }) => wave === 0 && !unlinked && !follows);
  return plain && batchOf.every((batch, row) => batch === Math.floor(row / batchSize));
}

/** Moves each row to its batch. Within a batch, rows stay in source order. */
export async function distribute(
  work: Workspace,
  step: number,
  { chunks }: Staged,
  { batches, batchOf }: Layout,
  signal: AbortSignal,
): Promise<PlannedBatch[]> {
  const filling = batches.map(({ rows, ...batch }) => ({
    left: rows,
    lines: [] as string[],
    batch: { ...batch, pieces: [] as string[] },
  }));
  let row = 0;
  let held = 0;
  for (let chunk = 0; chunk < chunks; chunk++) {
    signal.throwIfAborted();
    for (const line of await work.getLines(chunkName(step, chunk))) {
      const open = filling[batchOf[row++] as number] as (typeof filling)[number];
      open.lines.push(line);
      open.left--;
      held += line.length;
    }
    const crowded = held > MOST_HELD_CHARACTERS;
    const due = filling.flatMap((open, number) =>
      open.lines.length > 0 && (crowded || open.left === 0) ? { open, number } : [],
    );
    await pLimit(8).map(due, ({ open, number }) => {
      const piece = `${step}.batch.${number}.${open.batch.pieces.length}`;
      const lines = open.lines.splice(0);
      open.batch.pieces.push(piece);
      for (const line of lines) held -= line.length;
      return work.putLines(piece, lines);
    });
  }
  return filling.map(({ batch }) => batch);
}
