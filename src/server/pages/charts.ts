import type { Run } from "../../ledger/run.js";
import { counted, withCommas } from "../../problems/counts.js";
import type { UsageReading } from "../../queue/usage.js";
import { paths } from "../paths.js";
import type { TrendPoint } from "../trends.js";
import { type Content, markup } from "./html.js";
import { showSeconds, STATUS_TONES, time, type Tone, utcTime } from "./parts.js";

interface Measure {
  title: string;
  key: "rows" | "failures" | "seconds" | "apiCalls";
  tone: Tone;
  show: (value: number) => string;
}

const MEASURES: Measure[] = [
  { title: "Rows", key: "rows", tone: "busy", show: withCommas },
  { title: "Failed rows", key: "failures", tone: "bad", show: withCommas },
  { title: "Duration", key: "seconds", tone: "busy", show: showSeconds },
  { title: "API calls", key: "apiCalls", tone: "busy", show: withCommas },
];

/** In the units of a chart's viewBox, which is stretched to its card. */
const HEIGHT = 60;
const SLOT = 10;
const GAP = 2;
/** Two or three runs should not become slabs. */
const FEWEST_SLOTS = 12;
/** One failed row beside ten thousand must still show. */
const LOWEST_BAR = 2;

/** A mark for each run, newest on the right. Trouble is taller as well as another colour. */
export function strip(newestFirst: Run[]): Content {
  const marks = newestFirst
    .filter(({ dryRun }) => !dryRun)
    .reverse()
    .map(({ id, status, startedAt, createdAt }) => {
      const label = `${utcTime(startedAt ?? createdAt)}: ${status}`;
      // The run list has the same links, and is the better way by keyboard.
      return markup`<a class="${STATUS_TONES[status]}" href="${paths.run(id)}" title="${label}" aria-label="${label}" tabindex="-1"></a>`;
    });
  return marks.length > 0 && markup`<div class="strip" role="group" aria-label="Recent runs">${marks}</div>`;
}

export function charts(points: TrendPoint[]): Content {
  return points.length > 0 && markup`<div class="charts">${MEASURES.map((one) => chart(one, points))}</div>`;
}

function chart({ title, key, tone, show }: Measure, points: TrendPoint[]): Content {
  const values = points.map((point) => point[key]);
  const most = Math.max(...values);
  const slots = Math.max(points.length, FEWEST_SLOTS);
  const bars = points.map((point, at) => {
    const value = point[key];
    const height = value === 0 ? 1 : Math.max(Math.round((value / most) * HEIGHT), LOWEST_BAR);
    const x = (slots - points.length + at) * SLOT + GAP;
    return markup`<rect class="${value === 0 && "zero"}" x="${x}" y="${HEIGHT - height}" width="${SLOT - GAP}" height="${height}"><title>${utcTime(Date.parse(point.at))}: ${show(value)}</title></rect>`;
  });
  const label = `${title} of the last ${counted(points.length, "run")}, oldest first: ${values.map(show).join("; ")}`;
  return markup`<figure class="card chart ${tone}">
    <figcaption><span class="quiet">${title}</span><strong>${show(values.at(-1) ?? 0)}</strong><small>in the last run</small></figcaption>
    <svg viewBox="0 0 ${slots * SLOT} ${HEIGHT}" preserveAspectRatio="none" role="img" aria-label="${label}">${bars}</svg>
    <small>Highest: ${show(most)}</small>
  </figure>`;
}

/** The org's daily API calls, by all its clients. */
export function allowance(usage: UsageReading | undefined): Content {
  if (usage === undefined) return undefined;
  const { used, limit, reserve, at } = usage;
  const left = Math.max(limit - reserve - used, 0);
  let tone: Tone = left < limit / 10 ? "warn" : "busy";
  if (left === 0) tone = "bad";
  return markup`<div class="card allowance ${tone}">
    <div><span class="quiet">The org's daily API calls</span><strong>${withCommas(used)} of ${withCommas(limit)} used</strong></div>
    <progress max="${limit}" value="${used}" aria-label="Daily API calls used"></progress>
    <small>${withCommas(left)} left for Loadstone, as of ${time(at)}</small>
  </div>`;
}
