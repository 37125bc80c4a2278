import type { Run } from "./run.js";

// How an integration's runs and undos cancel each other. Each function takes its runs, newest first.

/** An undo that got as far as taking rows. One that stopped before that has changed nothing. */
function tookRows(run: Run): boolean {
  return run.undo !== undefined && !run.dryRun && run.steps.length > 0;
}

/** A run can have several: each takes the rows that failed in the one before. */
export function undosOf(runs: Run[], runId: string): Run[] {
  return runs.filter((run) => tookRows(run) && run.undo?.of === runId);
}

/** The newest undo of a run, unless that has been undone in turn. */
export function standingUndo(runs: Run[], runId: string): Run | undefined {
  return undosOf(runs, runId).find((undo) => standingUndo(runs, undo.id) === undefined);
}

/** The runs that have been wholly undone, with their undos. Together they have left nothing in the org. */
export function cancelledOut(runs: Run[]): Set<string> {
  const cancelled = new Set<string>();
  for (const run of runs) {
    if (run.undo === undefined || !tookRows(run) || run.status !== "succeeded") continue;
    const undos = undosOf(runs, run.undo.of);
    if (undos.some(({ id }) => standingUndo(runs, id) !== undefined)) continue;
    cancelled.add(run.undo.of);
    for (const { id } of undos) cancelled.add(id);
  }
  return cancelled;
}

/** Of two runs of one integration. An approved run writes at its approval, whatever its place in the line was. */
export function wroteAfter(run: Run, other: Run): boolean {
  if (run.guard === "approved" || other.guard === "approved")
    return (run.startedAt ?? run.createdAt) > (other.startedAt ?? other.createdAt);
  return (run.sequence ?? 0) > (other.sequence ?? 0);
}

/** The retries that have been wholly undone. Their rows fail as they did before, and the load that they retried stands. */
export function retriesTakenBack(runs: Run[]): Set<string> {
  const cancelled = cancelledOut(runs);
  // An undo cannot take back a row that may or may not have arrived.
  const isTakenBack = ({ id, retry, steps }: Run): boolean =>
    retry !== undefined && cancelled.has(id) && steps.every(({ unknown }) => unknown === 0);
  return new Set(runs.filter(isTakenBack).map(({ id }) => id));
}
