import pLimit from "p-limit";
import { canDefer, type InboundStep, selfReferences } from "../../integration/mapping.js";
import type { StepContext } from "../session.js";
import { chunkName, chunksAsBatches, type PlannedBatch, type Staged, type Workspace } from "../workspace.js";
import { type Layout, layOut } from "./layout.js";
import { surveyRows } from "./survey.js";

/** Rows held in memory while they are dealt out. Beyond this, unfinished batches are stored in pieces. */
const MOST_HELD_CHARACTERS = 16_000_000;

/** Decides a step's batches, once: a conductor that takes over finds the plan in the ledger. */
export async function planStep(context: StepContext, staged: Staged): Promise<PlannedBatch[]> {
  const { step, session } = context;
  const { index, batchSize } = step.step;
  const { work } = session;
  const stored = await work.plan(index).get();
  if (stored !== undefined) return stored;

  const chunks = chunksAsBatches(index, staged);
  const survey = step.object && (await surveyRows(context as StepContext<InboundStep>, staged));
  const layout =
    step.object &&
    survey &&
    layOut(
      survey,
      batchSize,
      selfReferences(step).every((cell) => canDefer(step, cell)),
    );
  if (layout === undefined || keepsChunks(layout, staged, batchSize)) {
    await work.plan(index).put(chunks);
    return chunks;
  }
  const plan = await deal(work, index, staged, layout, context.signal);
  await work.plan(index).put(plan);
  await work.shelf.remove(...chunks.flatMap(({ pieces }) => pieces));
  return plan;
}

function keepsChunks({ batches, batchOf }: Layout, { cutShort }: Staged, batchSize: number): boolean {
  const plain =
    !cutShort && batches.every(({ wave, unlinked, follows }) => wave === 0 && !unlinked && !follows);
  return plain && batchOf.every((batch, row) => batch === Math.floor(row / batchSize));
}

/** Moves each row to its batch. Within a batch, rows stay in source order. */
async function deal(
  work: Workspace,
  step: number,
  { chunks }: Staged,
  { batches, batchOf }: Layout,
  signal: AbortSignal,
): Promise<PlannedBatch[]> {
  const hands = batches.map(({ rows, ...batch }) => ({
    left: rows,
    lines: [] as string[],
    batch: { ...batch, pieces: [] as string[] },
  }));
  let [row, held] = [0, 0];
  for (let chunk = 0; chunk < chunks; chunk++) {
    signal.throwIfAborted();
    for (const line of await work.getLines(chunkName(step, chunk))) {
      const hand = hands[batchOf[row++] as number] as (typeof hands)[number];
      hand.lines.push(line);
      hand.left--;
      held += line.length;
    }
    const crowded = held > MOST_HELD_CHARACTERS;
    const due = hands.flatMap((hand, number) =>
      hand.lines.length > 0 && (crowded || hand.left === 0) ? { hand, number } : [],
    );
    await pLimit(8).map(due, ({ hand, number }) => {
      const piece = `${step}.batch.${number}.${hand.batch.pieces.length}`;
      const lines = hand.lines.splice(0);
      hand.batch.pieces.push(piece);
      for (const line of lines) held -= line.length;
      return work.putLines(piece, lines);
    });
  }
  return hands.map(({ batch }) => batch);
}
