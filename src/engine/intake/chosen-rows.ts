import type { Ledger } from "../../ledger/ledger.js";
import type { Failure, RunRow } from "../../ledger/outcome.js";
import { idOf } from "../../ledger/row-place.js";
import { ageOf, type Run, type StepSummary } from "../../ledger/run.js";
import { cellsOf } from "../../rows/cells.js";

/** The failed rows that a retry is to take, where that is not all of them. */
export interface Choice {
  /** The rows' numbers, by step. */
  rows: { step: string; numbers: number[] }[];
  correction?: Correction;
}

export interface Correction {
  step: string;
  number: number;
  /** The new texts, by the names that `cellsOf` gives. */
  values: Record<string, string>;
  by?: string;
}

/** A failed row, in the last run that had it. */
export interface LastFailure extends Failure {
  run: Run;
  step: StepSummary;
}

const CHOICE = "choice";

/** Call it before the retry is conducted. */
export function saveChoice(ledger: Ledger, retryId: string, choice: Choice): Promise<void> {
  return ledger.work(retryId).put(CHOICE, choice);
}

/** The retry of a run that took only some rows keeps to those. Undefined stands for all that still fail. */
export async function choiceOf(ledger: Ledger, retry: Run, asked: Run): Promise<Choice | undefined> {
  const saved = await ledger.work(retry.id).get<Choice>(CHOICE);
  if (saved !== undefined || !asked.retry?.some) return saved;
  const rows: Choice["rows"] = [];
  for (const step of asked.steps)
    for await (const failures of ledger.failures(asked.id, step))
      rows.push({ step: step.name, numbers: failures.map(({ number }) => number) });
  return { rows };
}

/** A step's rows that still fail, a batch at a time. Of `attempts`, newest first, the first that had a row decides. */
export async function* stillFailing(
  ledger: Ledger,
  attempts: Run[],
  name: string,
): AsyncIterable<LastFailure[]> {
  const taken = new Set<number>();
  for (const run of attempts) {
    const step = run.steps.find((other) => other.name === name);
    if (step === undefined) continue;
    for await (const failures of ledger.failures(run.id, step))
      yield failures
        .filter(({ outcome, number }) => outcome === "failed" && !taken.has(number))
        .map((failure) => ({ ...failure, run, step }));
    if (run === attempts.at(-1)) return;
    for await (const outcomes of ledger.outcomes(run.id, step))
      for (const { number } of outcomes) taken.add(number);
  }
}

export interface RowsTaken {
  /** By step. */
  numbers: Map<string, Set<number>>;
  /** Rows are left for a later retry. Dismissed ones are not. */
  leavesSome: boolean;
  /** How many rows were left out only because they have been dismissed. */
  dismissed: number;
}

interface Failing {
  step: StepSummary;
  number: number;
  isAsked: boolean;
  isDismissed: boolean;
  document?: string;
}

/** The chosen rows, or else all, that still fail and have not been dismissed, and the other rows of their documents. */
export async function rowsToTake(
  ledger: Ledger,
  attempts: Run[],
  choice: Choice | undefined,
  dismissed: Set<string>,
): Promise<RowsTaken> {
  const { steps } = attempts.at(-1) as Run;
  const failing: Failing[] = [];
  const withHeader = new Set<string | undefined>();
  for (const step of steps.filter(({ missingOf }) => missingOf === undefined)) {
    const asked =
      choice && new Set(choice.rows.flatMap((rows) => (rows.step === step.name ? rows.numbers : [])));
    for await (const batch of stillFailing(ledger, attempts, step.name))
      for (const { run, number, document: own } of batch) {
        // Rows whose documents are not known, as in a run that stopped early, all go together.
        const document = step.savedWith === undefined ? undefined : [run.id, step.savedWith, own].join();
        const isDismissed = dismissed.has(idOf({ age: ageOf(run), step: step.name, number }));
        failing.push({ step, number, isAsked: asked?.has(number) ?? true, isDismissed, document });
        if (step.savedWith === step.index) withHeader.add(document);
      }
  }

  const isChosen = ({ isAsked, isDismissed }: Failing): boolean => isAsked && !isDismissed;
  const chosen = failing.filter(isChosen);
  const documents = new Set(chosen.flatMap(({ document }) => document ?? []));
  // A line that failed apart from any header may belong to one of these documents, whose `missing` must see it.
  const tops = new Set(
    chosen.flatMap(({ step, document }) => (withHeader.has(document) ? [step.savedWith] : [])),
  );
  const pruning = steps.filter(({ missingOf, savedWith }) => missingOf !== undefined && tops.has(savedWith));
  function goesAlong({ step, document }: Failing): boolean {
    if (document === undefined) return false;
    if (documents.has(document)) return true;
    return !withHeader.has(document) && pruning.some(({ savedWith }) => savedWith === step.savedWith);
  }

  const taken: RowsTaken = { numbers: new Map(), leavesSome: false, dismissed: 0 };
  for (const row of failing)
    if (isChosen(row) || goesAlong(row))
      taken.numbers.set(
        row.step.name,
        (taken.numbers.get(row.step.name) ?? new Set<number>()).add(row.number),
      );
    else if (!row.isDismissed) taken.leavesSome = true;
    else if (row.isAsked) taken.dismissed++;
  return taken;
}

/** Changes the row, and notes on it what was changed. */
export function correct(row: RunRow, { values, by }: Correction): void {
  for (const cell of cellsOf(row.data)) {
    if (!Object.hasOwn(values, cell.name)) continue;
    const text = values[cell.name] as string;
    cell.set(text);
    delete row.cellErrors?.[cell.name];
    const note = `${cell.name} was corrected${by ? ` by ${by}` : ""}, from ${JSON.stringify(cell.text)} to ${JSON.stringify(text)}.`;
    row.corrected = row.corrected === undefined ? note : `${row.corrected} ${note}`;
  }
}

/** It quotes no value, since erasing a record leaves a run's warnings as they are. */
export function correctionWarning({ step, values, by }: Correction): string {
  return `${step}: A row was sent with ${Object.keys(values).join(", ")} corrected${by ? ` by ${by}` : ""}. Its result has the old and new value. The source still has the old one.`;
}
