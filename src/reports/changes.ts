import type { Ledger } from "../ledger/ledger.js";
import type { Outcome } from "../ledger/outcome.js";
import type { Run } from "../ledger/run.js";

/** The rows of one step that a dry run would write in one way. */
export interface Preview {
  step: string;
  outcome: (typeof WRITES)[number];
  count: number;
  /** The first few, by row number. */
  examples: Outcome[];
}

const WRITES = ["created", "updated", "deleted", "sent"] as const;
/** New records are alike. Changes to existing ones are what a dry run is read for. */
const EXAMPLES = { created: 2, updated: 10, deleted: 10, sent: 2 };

export async function previewChanges(ledger: Ledger, run: Run): Promise<Preview[]> {
  const all: Preview[] = [];
  for (const step of run.steps) {
    const previews = WRITES.filter((outcome) => step[outcome] > 0).map((outcome): Preview => ({
      step: step.name,
      outcome,
      count: step[outcome],
      examples: [],
    }));
    if (previews.length === 0) continue;
    for await (const batch of ledger.outcomes(run.id, step))
      for (const preview of previews)
        preview.examples = [
          ...preview.examples,
          ...batch.filter(({ outcome }) => outcome === preview.outcome),
        ]
          .sort((a, b) => a.number - b.number)
          .slice(0, EXAMPLES[preview.outcome]);
    all.push(...previews);
  }
  return all;
}
