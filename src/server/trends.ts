import { addCounts } from "../ledger/outcome.js";
import { isFinished, type Run } from "../ledger/run.js";

/** One run in the charts. */
export interface TrendPoint {
  runId: string;
  at: string;
  rows: number;
  /** Rows that failed then, or whose outcome was unknown. */
  failures: number;
  seconds: number;
  apiCalls: number;
}

/** Oldest first, from runs that are newest first. Dry runs and held runs have loaded nothing, and are left out. */
export function trendOf(runs: Run[]): TrendPoint[] {
  return runs
    .filter((run) => isFinished(run) && run.status !== "held" && !run.dryRun)
    .reverse()
    .map(({ id, createdAt, startedAt, finishedAt = createdAt, steps, apiCalls }) => {
      const { failed, unknown } = addCounts(steps);
      return {
        runId: id,
        at: new Date(startedAt ?? createdAt).toISOString(),
        rows: steps.reduce((sum, { rows }) => sum + rows, 0),
        failures: failed + unknown,
        seconds: Math.max(finishedAt - (startedAt ?? finishedAt), 0) / 1000,
        apiCalls,
      };
    });
}
