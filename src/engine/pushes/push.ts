import type { Ledger } from "../../ledger/ledger.js";
import { carriesOldRows, HANDED_OVER, type Run } from "../../ledger/run.js";
import { chunksAsBatches, type Staged, Workspace } from "../workspace/workspace.js";

/** A larger push fills its own requests, and its batches are worth spreading over workers. */
const MOST_ROWS = 500;

/** A run of a few rows, all of which were handed over with it. */
export interface Push {
  run: Run;
  /** The YAML that it was accepted with. */
  text: string;
  /** By step. */
  staged: Map<number, Staged>;
}

/** Whether a sender has been told that this run's rows were taken. */
export async function wasPushed(ledger: Ledger, run: Run): Promise<boolean> {
  if (!HANDED_OVER.includes(run.trigger)) return false;
  const request = await new Workspace(ledger, run.id).request().get();
  return request?.steps.some(({ supplied }) => supplied) ?? false;
}

/** Undefined for any other run, and for one that still waits for its integration's file. */
export async function asPush(ledger: Ledger, run: Run): Promise<Push | undefined> {
  if (!HANDED_OVER.includes(run.trigger)) return undefined;
  const work = new Workspace(ledger, run.id);
  const request = await work.request().get();
  if (request === undefined || request.awaitsFile) return undefined;
  const staged = new Map<number, Staged>();
  let rows = 0;
  for (const { index, supplied } of request.steps) {
    const source = supplied ? await work.staged(index).get() : undefined;
    if (source === undefined || source.cutShort) return undefined;
    staged.set(index, source);
    rows += source.rows;
  }
  return rows > MOST_ROWS ? undefined : { run, text: request.text, staged };
}

/** As far as the run itself shows. Its mapping and its rows are screened later. */
export function mayShareLoad({ run }: Push): boolean {
  const hasBegun = run.startedAt !== undefined;
  return !hasBegun && !run.dryRun && !run.alone && !carriesOldRows(run);
}

/** By step: its rows, as they are stored. */
export async function linesOf(ledger: Ledger, { run, staged }: Push): Promise<Map<number, string[]>> {
  const work = new Workspace(ledger, run.id);
  const lines = new Map<number, string[]>();
  for (const [index, source] of staged) {
    const pieces = chunksAsBatches(index, source).flatMap((batch) => batch.pieces);
    lines.set(index, (await Promise.all(pieces.map((piece) => work.getLines(piece)))).flat());
  }
  return lines;
}
