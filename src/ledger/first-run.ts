import type { Ledger } from "./ledger.js";
import { ageOf, type Run } from "./run.js";

/** The run that first had this run's rows, if the ledger still keeps it. */
export async function firstRunOf(ledger: Ledger, run: Run): Promise<Run | undefined> {
  const runs = await ledger.listRuns({ integration: run.integration });
  return runs.find(
    (other) => other.retry === undefined && other.undo === undefined && ageOf(other) === ageOf(run),
  );
}
