import { shapeName } from "../engine/intake/retry-rows.js";
import type { SourceShape } from "../integration/mapping.js";
import type { Ledger } from "../ledger/ledger.js";
import type { Outcome } from "../ledger/outcome.js";
import type { Run, StepSummary } from "../ledger/run.js";
import { type Entry, hashOf } from "./entry.js";
import type { FailureList } from "./list.js";

/** A step of a run. */
export interface RunStep {
  run: Run;
  step: StepSummary;
}

/** A finished run on its way into a list. */
export interface Taking {
  ledger: Ledger;
  list: FailureList;
  runs: KnownRuns;
  run: Run;
  /** It has been taken back, wholly or in part, so none of its rows counts as loaded. */
  isUndone: boolean;
}

/** Reads each run once. */
export class KnownRuns {
  private readonly runs = new Map<string, Promise<Run | undefined>>();

  constructor(private readonly ledger: Ledger) {}

  get(runId: string): Promise<Run | undefined> {
    const run = this.runs.get(runId) ?? this.ledger.getRun(runId);
    this.runs.set(runId, run);
    return run;
  }

  /** Where the entry's row last failed. Undefined once that run has been removed. */
  async stepOf(entry: Pick<Entry, "runId" | "step">): Promise<RunStep | undefined> {
    const run = await this.get(entry.runId);
    const step = run?.steps.find(({ name }) => name === entry.step);
    return run && step && { run, step };
  }
}

/** What two rows must share to mean one record, beside a name: an object, or else the outbound step. */
export const scopeOf = (step: string, object: string | undefined): string => object ?? `step ${step}`;

/** The names of a row's record. An identity by Id has the same form as the second. */
export function recordNames({ run, step }: RunStep, { identity, id }: Outcome): string[] {
  const marks = new Set([identity, step.object && id && `Id ${id}`]);
  return [...marks].flatMap((mark) =>
    mark ? hashOf(`${run.org} ${scopeOf(step.name, step.object)} ${mark}`) : [],
  );
}

/** Whether the step read its source by itself, so that each row is all that the source now says of its record. */
export async function readsOwnSource(ledger: Ledger, { run, step }: RunStep): Promise<boolean> {
  if (run.retry !== undefined || run.trigger === "inbox") return false;
  return (await ledger.kept(run.id).get<SourceShape | null>(shapeName(step.index)))?.pushed === false;
}

export function haveOneSource({ step }: RunStep, other: RunStep): boolean {
  return step.name === other.step.name && step.source === other.step.source;
}
