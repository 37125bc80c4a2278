import { findStep, type Integration } from "../../integration/integration.js";
import type { SourceShape } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { RunRow } from "../../ledger/outcome.js";
import { isFinished, type Run, type StepSummary } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Host } from "../host.js";
import type { Staged, Workspace } from "../workspace.js";
import { stageSource } from "./stage.js";

export const NEVER_READ =
  "The run stopped before this step's query was made, so a retry has no rows for it. Run the integration again.";

export const originOf = (run: Run): number => run.retry?.origin ?? run.sequence ?? 0;

/** What makes a run the retry of this one. Throws if there can be none. */
export function retryOf(failed: Run): NonNullable<Run["retry"]> {
  const refuse = (why: string): LoadstoneError =>
    new LoadstoneError("RETRY_REFUSED", `Run ${failed.id} ${why}`);
  if (failed.dryRun) throw refuse("was a dry run, so it sent nothing. Run the integration instead.");
  if (!isFinished(failed)) throw refuse("has not finished. Wait for it, or cancel it.");
  if (failed.steps.length === 0)
    throw refuse("stopped before it took any row. Mend the cause and run the integration again.");
  return { of: failed.id, origin: originOf(failed), attempt: (failed.retry?.attempt ?? 0) + 1 };
}

/** The newest run that carried these rows. Its failures are the ones still open, so no row is sent twice. */
export async function latestAttempt(ledger: Ledger, run: Run): Promise<Run> {
  const attempts = (await ledger.listRuns({ integration: run.integration })).filter(
    (other) => originOf(other) === originOf(run) && isFinished(other) && other.steps.length > 0,
  );
  return attempts.sort((a, b) => (b.sequence ?? 0) - (a.sequence ?? 0))[0] ?? run;
}

export async function stageFailedRows(
  { host, integration, signal }: { host: Host; integration: Integration; signal?: AbortSignal },
  run: Run,
  work: Workspace,
): Promise<Map<number, Staged>> {
  const { ledger } = host;
  const asked = await ledger.getRun(run.retry?.of ?? "");
  if (asked === undefined)
    throw new LoadstoneError("RUN_NOT_FOUND", `Run ${run.retry?.of} is no longer in the ledger.`);
  if (asked.org !== undefined && asked.org !== host.orgName)
    throw new LoadstoneError(
      "RETRY_REFUSED",
      `Run ${asked.id} went to the org ${asked.org}, and these credentials lead to ${host.orgName}. Retry it with the credentials that it had.`,
    );
  const from = await latestAttempt(ledger, asked);

  run.warnings.push(...from.warnings.filter((warning) => warning.endsWith(NEVER_READ)));
  const staged = new Map<number, Staged>();
  for (const old of from.steps.filter(({ failed, unknown }) => failed + unknown > 0)) {
    if (old.unknown > 0)
      run.warnings.push(
        `${old.name}: ${old.unknown} unknown rows of run ${from.id} are not sent again. Look for them in the org, and load those that are missing.`,
      );
    if (old.failed === 0) continue;
    const step = findStep(integration, old.name);
    if (step === undefined)
      throw new LoadstoneError(
        "UNKNOWN_STEP",
        `Step ${old.name} has failed rows, but ${integration.name} no longer has that step. Put it back to retry them.`,
      );
    const source = { rows: failedRows(ledger, from, old), columns: () => [] };
    const copied = await stageSource(
      step,
      () => ({ label: old.source, pushed: false, source }),
      work,
      signal,
    );
    // The rows are read as they were among all the others.
    const shape = (await ledger.kept(from.id).get<SourceShape>(shapeName(old.index))) ?? null;
    staged.set(step.index, { ...copied, shape });
    await work.staged(step.index).put({ ...copied, shape });
  }
  return staged;
}

export const shapeName = (step: number): string => `${step}.shape`;

/** Rows with one key are in one batch in source order, which is all the order that merging needs. */
async function* failedRows(ledger: Ledger, run: Run, step: StepSummary): AsyncIterable<RunRow[]> {
  for await (const failures of ledger.failures(run.id, step))
    yield failures
      .filter(({ outcome }) => outcome === "failed")
      .map(({ row, id }) => ({ ...row, savedAs: id ?? row.savedAs }));
}
