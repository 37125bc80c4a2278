import type { Run } from "../../../src/ledger/run.js";
import { integrationYaml } from "../cases/text.js";
import type { Play } from "./play.js";
import type { Series } from "./series.js";

export interface Comparison {
  /** Absent if the two plays agree. */
  difference?: string;
  /** As they were in the backlogs. */
  runs: Run[];
}

/** Plays a series as backlogs, and again with each run ending before the next is queued. */
export async function compare(play: Play, series: Series): Promise<Comparison> {
  const alone = await play(series, "one at a time");
  const { lines, runs } = await play(series, "as backlogs");
  const only = (these: string[], those: string[]): string[] => these.filter((line) => !those.includes(line));
  const [missing, extra] = [only(alone.lines, lines), only(lines, alone.lines)];
  if (missing.length + extra.length === 0 && lines.length === alone.lines.length) return { runs };
  const difference = [
    integrationYaml("model", series.subject.steps, series.subject.guard),
    `records: ${JSON.stringify(series.subject.records)}`,
    ...series.backlogs.flat().map((entry) => JSON.stringify(entry)),
    `loads: ${runs.map(({ load }) => load?.slice(-4) ?? "alone").join(" ")}`,
    "--- one at a time",
    ...missing.slice(0, 8),
    "--- as backlogs",
    ...extra.slice(0, 8),
  ];
  return { runs, difference: difference.join("\n") };
}
