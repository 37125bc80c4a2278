import { type Guard, rowsAllowed } from "../../integration/guard.js";
import { creates, deletes, type Step } from "../../integration/integration.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { Breach, StepSummary } from "../../ledger/run.js";

/** One step of a finished preview or dry run. */
export interface Previewed {
  ledger: Ledger;
  runId: string;
  summary: StepSummary;
}

/** A limit on how many rows may do something. */
interface Ceiling {
  /** Completes "12 rows would". */
  deed: string;
  /** The most that a step with this many rows could reach. Where that is allowed, no preview is needed. */
  most(step: Step, rows: number): number;
  count(previewed: Previewed): number | Promise<number>;
}

const ifUpdates = (step: Step, rows: number): number =>
  step.object !== undefined && !deletes(step) ? rows : 0;

/** A further limit is one entry here, and one in `guardSchema`. */
const CEILINGS: Record<Exclude<keyof Guard, "minRows" | "missing">, Ceiling> = {
  created: {
    deed: "create a record",
    most: (step, rows) => (step.object !== undefined && creates(step) ? rows : 0),
    count: ({ summary }) => summary.created,
  },
  updated: { deed: "change a record", most: ifUpdates, count: ({ summary }) => summary.updated },
  cleared: { deed: "empty a field that has a value", most: ifUpdates, count: countCleared },
  deleted: {
    deed: "delete a record",
    most: (step, rows) => (deletes(step) ? rows : 0),
    count: ({ summary }) => summary.deleted,
  },
  failed: { deed: "fail", most: (_step, rows) => rows, count: ({ summary }) => summary.failed },
};

/** How many rows a step has, and how many its shares and `minRows` go by. They differ in a retry. */
export interface Size {
  rows: number;
  whole: number;
}

export function hasGuard({ guard }: Step): boolean {
  return Object.keys(guard).some((limit) => limit !== "missing");
}

/** Whether a step of this size could be held at all, whatever its rows say. */
export function couldBreach(step: Step, size: Size): boolean {
  return isTooShort(step, size) || ceilingsInReach(step, size).length > 0;
}

export async function breachesOf(step: Step, size: Size, previewed: Previewed): Promise<Breach[]> {
  const breaches: Breach[] = [];
  function add(limit: keyof Guard, found: number, what: string): void {
    const allowed = String(step.guard[limit]);
    const message = `${step.name}: ${what}, and the guard is ${limit}: ${allowed}.`;
    breaches.push({ step: step.name, limit, allowed, found, rows: size.whole, message });
  }
  if (isTooShort(step, size)) add("minRows", size.whole, `the source has ${showRows(size.whole)}`);
  for (const { name, allowed } of ceilingsInReach(step, size)) {
    const found = await CEILINGS[name].count(previewed);
    if (found > allowed)
      add(
        name,
        found,
        `${found.toLocaleString("en-US")} of ${showRows(size.whole)} would ${CEILINGS[name].deed}`,
      );
  }
  return breaches;
}

function isTooShort({ guard }: Step, { whole }: Size): boolean {
  return whole < Number(guard.minRows ?? 0);
}

function ceilingsInReach(step: Step, size: Size): { name: keyof typeof CEILINGS; allowed: number }[] {
  return (Object.keys(CEILINGS) as (keyof typeof CEILINGS)[]).flatMap((name) => {
    const written = step.guard[name];
    const allowed = written === undefined ? Infinity : rowsAllowed(written, size.whole);
    return CEILINGS[name].most(step, size.rows) > allowed ? { name, allowed } : [];
  });
}

async function countCleared({ ledger, runId, summary }: Previewed): Promise<number> {
  // A row whose link fails has still changed its record.
  if (summary.updated + summary.failed === 0) return 0;
  let count = 0;
  for await (const outcomes of ledger.outcomes(runId, summary)) count += outcomes.filter(clearsField).length;
  return count;
}

/** A change lists only the fields that differ, so one that is null afterwards had a value. */
function clearsField({ change }: Outcome): boolean {
  return change?.action === "updated" && Object.values(change.after ?? {}).includes(null);
}

const showRows = (count: number): string =>
  `${count.toLocaleString("en-US")} ${count === 1 ? "row" : "rows"}`;
