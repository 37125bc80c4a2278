import { inProcess } from "./contenders.js";
import { withOrg } from "./org.js";
import { LOADSTONE, type Measured, startNode } from "./process.js";
import type { Bench } from "./scenarios.js";
import { markdown, median, verdict } from "./table.js";

const LATENCY_MS = 50;

type Figures = Measured & { calls: number };

/** Loads the workload into a new org and undoes that. The org is checked after each. */
function loadAndUndo(folder: string, api: string, rows: number): Promise<{ load: Figures; undo: Figures }> {
  return withOrg(folder, LATENCY_MS, async (org) => {
    const loaded = await inProcess(api)(folder, org);
    const load = { ...loaded, calls: (await org.takeCalls()).total };
    await org.verify(rows);
    const runId = /loadstone undo (\S+)/.exec(loaded.output)?.[1];
    if (runId === undefined) throw new Error(`The load did not say how to undo it:\n${loaded.output}`);

    const undone = await startNode([LOADSTONE, "undo", runId], folder, org.env).finished;
    const undo = { ...undone, calls: (await org.takeCalls()).total };
    await org.verify(0);
    return { load, undo };
  });
}

/** Times are medians. Calls and memory are the worst seen for the undo, against the best for the load. */
export async function undo({ workload, rounds }: Bench, rows = 100_000): Promise<string[]> {
  const table: (string | number)[][] = [];
  const verdicts: string[] = [];
  for (const api of ["rest", "bulk"]) {
    const seen = [];
    for (let round = 0; round < rounds; round++)
      seen.push(await loadAndUndo(await workload(rows), api, rows));
    const loadSeconds = median(seen.map(({ load }) => load.seconds));
    const undoSeconds = median(seen.map((round) => round.undo.seconds));
    const loadCalls = Math.min(...seen.map(({ load }) => load.calls));
    const undoCalls = Math.max(...seen.map((round) => round.undo.calls));
    const peakMb = Math.round(Math.max(...seen.map((round) => round.undo.peakMb)));
    table.push([api, loadSeconds.toFixed(1), undoSeconds.toFixed(1), loadCalls, undoCalls, peakMb]);
    verdicts.push(
      verdict(`${api}, times as long as the load:`, undoSeconds / loadSeconds, "at most", 2),
      verdict(`${api}, times the load's calls:`, undoCalls / loadCalls, "at most", 1.5),
      verdict(`${api}, MB:`, peakMb, "under", 400),
    );
  }
  const header = ["`api`", "Load, s", "Undo, s", "Load, calls", "Undo, calls", "Undo, peak MB"];
  return [markdown(header, table), "", ...verdicts];
}
