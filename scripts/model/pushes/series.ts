import { type Random, seededRandom, shuffle } from "../../../src/local-org/random.js";
import { type Case, lookupsIn, type Row, type Step } from "../cases/case.js";
import { caseAt } from "../search.js";

export type Entry =
  | { kind: "push"; rows: Record<string, Row[]>; dryRun: boolean }
  /** `pick` is a place among the runs of the earlier backlogs that can be retried or undone, counted round. */
  | { kind: "retry" | "undo"; pick: number };

/** A case's org and integration, with backlogs in place of its events. Each is queued once the one before has ended. */
export interface Series {
  subject: Case;
  refusing: boolean;
  backlogs: Entry[][];
}

const BACKLOGS = 2;
const MOST_PUSHES = 12;
const MOST_ROWS = 3;

/** Deals the rows of a case's runs out to small pushes. A row may come several times, as a record's changes do. */
export function seriesAt(seed: number, number: number): Series {
  const subject = caseAt(seed, number);
  // A Bulk job for each of many waves would only make the test slow.
  subject.steps = subject.steps.map((step) => ({ ...step, api: "rest" }));
  if (subject.guard === "every run") subject.guard = undefined;
  const random = seededRandom(seed * 100_003 + number);
  const pools = new Map<string, Row[]>();
  for (const event of subject.events)
    for (const [step, rows] of Object.entries("rows" in event ? event.rows : {}))
      if (rows.length > 0) pools.set(step, [...(pools.get(step) ?? []), ...rows]);
  // Most steps of a case could never share a load, so most series keep to those that might.
  const likely = subject.steps.filter((step) => pools.has(step.name) && mightShare(step));
  if (likely.length > 0 && random() < 0.8) {
    const kept = new Set(new Map(likely.map(({ object, name }) => [object, name])).values());
    for (const name of pools.keys()) if (!kept.has(name)) pools.delete(name);
    subject.steps = subject.steps.map((step) => ({ ...step, after: [] }));
    subject.guard = undefined;
  }
  const backlogs = Array.from({ length: BACKLOGS }, (_, at) => backlogOf(pools, at > 0, random));
  return { subject, refusing: random() < 0.7, backlogs: pools.size === 0 ? [] : backlogs };
}

function mightShare({ operation, object, key, fields, when = [] }: Step): boolean {
  const lookups = [...fields, ...when].flatMap(({ formula }) => lookupsIn(formula));
  const own = lookups.filter((lookup) => lookup.object === object);
  return (
    operation !== "delete" &&
    own.every(({ returns, by }) => returns === "Id" && Object.keys(by).join() === key.join())
  );
}

function backlogOf(pools: Map<string, Row[]>, hasPast: boolean, random: Random): Entry[] {
  const below = (bound: number): number => Math.floor(random() * bound);
  // With few steps in play, more of the pushes can share a load.
  const inPlay = shuffle([...pools], random).slice(0, 1 + below(3));
  return Array.from({ length: 2 + below(MOST_PUSHES - 1) }, (): Entry => {
    if (hasPast && random() < 0.25) return { kind: random() < 0.5 ? "retry" : "undo", pick: below(100) };
    const steps = shuffle([...inPlay], random).slice(0, random() < 0.6 ? 1 : undefined);
    const rows = steps.map(([step, pool]): [string, Row[]] => [
      step,
      Array.from({ length: 1 + below(MOST_ROWS) }, () => pool[below(pool.length)] as Row),
    ]);
    return { kind: "push", rows: Object.fromEntries(rows), dryRun: random() < 0.03 };
  });
}
