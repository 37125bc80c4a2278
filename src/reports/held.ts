import type { Ledger } from "../ledger/ledger.js";
import type { Run } from "../ledger/run.js";

/** What reports show of a run. For a held run that is what it would do, in the form of a dry run. */
export function asReported(ledger: Ledger, run: Run): { ledger: Ledger; run: Run } {
  if (run.status !== "held" || run.hold === undefined) return { ledger, run };
  return { ledger: ledger.preview(run.id), run: { ...run, dryRun: true, steps: run.hold.steps } };
}
