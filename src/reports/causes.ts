import type { Ledger } from "../ledger/ledger.js";
import { type Failure, isEcho } from "../ledger/outcome.js";
import type { Run } from "../ledger/run.js";

/** The failed and unknown rows of one step that have the same code on the same field. */
export interface Cause {
  step: string;
  code: string;
  field?: string;
  count: number;
  /** The first few, by row number. */
  examples: Failure[];
}

const EXAMPLES = 3;

/** Root causes first and their echoes last, each the largest first. A row counts once, under its first error. */
export async function groupFailures(ledger: Ledger, run: Run): Promise<Cause[]> {
  const causes = new Map<string, Cause>();
  for (const step of run.steps)
    for await (const failures of ledger.failures(run.id, step))
      for (const failure of failures) {
        const { code, field } = failure.error;
        const id = JSON.stringify([step.name, code, field, failure.outcome]);
        const cause = causes.get(id) ?? { step: step.name, code, field, count: 0, examples: [] };
        causes.set(id, cause);
        cause.count++;
        cause.examples = [...cause.examples, failure].sort((a, b) => a.number - b.number).slice(0, EXAMPLES);
      }
  return [...causes.values()].sort((a, b) => Number(isEcho(a)) - Number(isEcho(b)) || b.count - a.count);
}
