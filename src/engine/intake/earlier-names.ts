import type { Step } from "../../integration/integration.js";
import type { Mapping } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import { ageOf, type Run } from "../../ledger/run.js";
import type { Staged } from "../workspace/workspace.js";

/**
 * Settles which earlier runs' names a run's REFs may use. A name need mean nothing beyond its own export,
 * so only a run that goes on with earlier rows inherits any: a retry, a failed-rows file, or a command
 * that leaves the step out.
 */
export async function inheritNames(
  ledger: Ledger,
  run: Run,
  { integration, indexes }: Mapping,
  staged: Map<number, Staged>,
): Promise<void> {
  const naming = integration.steps.filter(({ ref }) => ref !== undefined);
  const goesOn = (step: Step): boolean => {
    const source = staged.get(step.index);
    if (run.retry !== undefined || source?.failedRows) return true;
    return source === undefined && run.trigger === "command";
  };
  if (!naming.some(goesOn)) return;
  const earlier = await earlierRuns(ledger, run);
  run.namesFrom = {};
  for (const step of naming.filter(goesOn)) {
    const { name } = step;
    const last = earlier.find(({ steps }) => steps.some((summary) => summary.name === name));
    const inherited = run.retry === undefined ? last?.namesFrom : earlier[0]?.namesFrom;
    const runs = [...new Set([...(inherited?.[name] ?? []), ...(last ? [last.id] : [])])];
    run.namesFrom[name] = runs;
    if (run.retry === undefined && indexes.some(({ ref }) => ref === step))
      run.warnings.push(
        runs.length === 0
          ? `REF(${name}, ...) finds no earlier names, since no run that the ledger keeps has loaded that step.`
          : `REF(${name}, ...) uses the names that run ${runs[0]} gave.`,
      );
  }
}

/** Newest rows first. For a retry, only the attempts at its own rows. */
async function earlierRuns(ledger: Ledger, run: Run): Promise<Run[]> {
  const runs = await ledger.listRuns({ integration: run.integration });
  return runs
    .filter(({ id, dryRun, org, status }) => id !== run.id && !dryRun && org === run.org && status !== "held")
    .filter((other) => other.steps.length > 0 && other.undo === undefined)
    .filter((other) => run.retry === undefined || ageOf(other) === ageOf(run))
    .sort((a, b) => ageOf(b) - ageOf(a) || (b.sequence ?? 0) - (a.sequence ?? 0));
}
