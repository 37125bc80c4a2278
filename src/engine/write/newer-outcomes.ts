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

/**
 * A row's age is that of the run that first read it, then its step's place in that run, then its place
 * in the source. This gives the outcomes, of the steps that `isRelevant` picks, that are not plainly older.
 */
export async function* newerOutcomes(
  { session, step }: StepContext,
  isRelevant: (step: StepSummary) => boolean,
): AsyncIterable<NewerBatch> {
  const { run, host } = session;
  const order = run.retry?.order ?? [];
  const ranLater = ({ name, index }: StepSummary): boolean => {
    const isListed = order.includes(name) && order.includes(step.name);
    return isListed ? order.indexOf(name) > order.indexOf(step.name) : index > step.index;
  };

  for (const other of (await session.related()).notOlder) {
    const sameRun = ageOf(other) === ageOf(run);
    for (const summary of other.steps.filter(isRelevant)) {
      const sameStep = sameRun && summary.name === step.name;
      if (sameRun && !sameStep && !ranLater(summary)) continue;
      for await (const outcomes of host.ledger.outcomes(other.id, summary))
        yield {
          run: other,
          outcomes,
          isNewer: (outcome, number) => !sameStep || outcome.number > number,
          show: ({ line }) => `run ${other.id} (step ${summary.name}, line ${line})`,
        };
    }
  }
}

export const skippedFor = (newerRow: string): string =>
  `Newer data for this record was loaded by ${newerRow}, so this row was not sent again.`;
