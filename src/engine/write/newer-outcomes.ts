import type { Outcome } from "../../ledger/outcome.js";
import { ageOf, type Run, type StepSummary } from "../../ledger/run.js";
import type { StepContext } from "../tasks/session.js";

/** A batch of outcomes whose rows may be newer than those in hand. */
export interface NewerBatch {
  run: Run;
  outcomes: Outcome[];
  /** Whether an outcome's row is newer than the row with this number. */
  isNewer: (outcome: Outcome, number: number) => boolean;
  /** Names an outcome's row for a message. */
  show: (outcome: Outcome) => string;
}

/** A step of some run. `sameStep` if it is the step in hand, in another attempt at the same rows. */
interface NewerStep {
  run: Run;
  summary: StepSummary;
  sameStep: boolean;
}

/**
 * A row's age is that of the run that first read it, then its step's place in that run, then its place
 * in the source. This gives the steps whose rows are not plainly older.
 */
export async function newerSteps({ session, step }: StepContext): Promise<NewerStep[]> {
  const { run } = session;
  const order = run.retry?.order ?? [];
  const ranLater = ({ name, index }: StepSummary): boolean => {
    const isListed = order.includes(name) && order.includes(step.name);
    return isListed ? order.indexOf(name) > order.indexOf(step.name) : index > step.index;
  };

  const steps: NewerStep[] = [];
  for (const other of (await session.related()).notOlder) {
    const sameRun = ageOf(other) === ageOf(run);
    for (const summary of other.steps) {
      const sameStep = sameRun && summary.name === step.name;
      if (!sameRun || sameStep || ranLater(summary)) steps.push({ run: other, summary, sameStep });
    }
  }
  return steps;
}

/** The outcomes of those newer steps that `isRelevant` picks. */
export async function* newerOutcomes(
  context: StepContext,
  isRelevant: (step: StepSummary) => boolean,
): AsyncIterable<NewerBatch> {
  for (const { run, summary, sameStep } of await newerSteps(context)) {
    if (!isRelevant(summary)) continue;
    for await (const outcomes of context.session.host.ledger.outcomes(run.id, summary))
      yield {
        run,
        outcomes,
        isNewer: (outcome, number) => !sameStep || outcome.number > number,
        show: ({ line }) => `run ${run.id} (step ${summary.name}, line ${line})`,
      };
  }
}

export const skippedFor = (newerRow: string): string =>
  `Newer data for this record was loaded by ${newerRow}, so this row was not sent again.`;
