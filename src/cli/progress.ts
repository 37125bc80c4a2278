import { rowsDone } from "../ledger/outcome.js";
import type { Run, StepSummary } from "../ledger/run.js";
import { counted, withCommas } from "../problems/counts.js";
import { table } from "./layout.js";
import { isLive, pin, styled, tell, type Text } from "./terminal.js";

const BAR = 24;
const REDRAW_MS = 100;
const REPORT_MS = 10_000;

/** Shows a run's progress on stderr while `work` lasts: bars on a terminal, and plain lines in a log. */
export async function withProgress<T>(work: (onProgress: (run: Run) => void) => Promise<T>): Promise<T> {
  if (!isLive(process.stderr)) return work(plainProgress());
  let latest: Run | undefined;
  const timer = setInterval(() => pin(liveLines(latest)), REDRAW_MS);
  try {
    return await work((run) => (latest = run));
  } finally {
    clearInterval(timer);
    pin([]);
  }
}

function liveLines(run: Run | undefined): Text[] {
  if (run?.status === "queued") return [styled("dim", "Waiting for a worker…")];
  if (run === undefined || run.steps.length === 0) return [styled("dim", "Reading and checking…")];
  const room = Math.max(1, (process.stderr.rows || 24) - 4);
  const open = run.steps.length > room ? run.steps.filter((step) => rowsDone(step) < step.rows) : run.steps;
  const rows = open.slice(0, room).map((step): Text[] => {
    const filled = step.rows === 0 ? BAR : Math.min(BAR, Math.floor((rowsDone(step) / step.rows) * BAR));
    return [
      step.name,
      [styled("green", "█".repeat(filled)), styled("dim", "░".repeat(BAR - filled))],
      `${withCommas(rowsDone(step))} / ${withCommas(step.rows)}`,
      step.failed === 0 ? "" : styled("red", `${withCommas(step.failed)} failed`),
    ];
  });
  const columns = [false, false, true, false].map((right) => ({ title: "", right }));
  const foot = run.pauseReason?.replace(/\s+/g, " ") ?? counted(run.apiCalls, "API call");
  return [...table(columns, rows), styled(run.pauseReason ? "yellow" : "dim", foot)];
}

function plainProgress(): (run: Run) => void {
  const told = new Map<string, number>();
  let lastAt = Date.now();
  let pauseReason: string | undefined;
  const isNews = (step: StepSummary, due: boolean): boolean =>
    rowsDone(step) > (told.get(step.name) ?? 0) && (due || rowsDone(step) === step.rows);
  return (run) => {
    if (run.pauseReason !== undefined && run.pauseReason !== pauseReason) tell(run.pauseReason);
    pauseReason = run.pauseReason;
    const due = Date.now() - lastAt >= REPORT_MS;
    if (due) lastAt = Date.now();
    for (const step of run.steps.filter((candidate) => isNews(candidate, due))) {
      told.set(step.name, rowsDone(step));
      tell(`${step.name}: ${withCommas(rowsDone(step))} of ${counted(step.rows, "row")} done`);
    }
  };
}
