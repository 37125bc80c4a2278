import { findStep, type Integration } from "../../integration/integration.js";
import type { SourceShape } from "../../integration/mapping.js";
import { dismissedIn } from "../../ledger/dismissals.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { RunRow } from "../../ledger/outcome.js";
import { attemptsAt, decidingAttempt, firstRunOf, lastAttempts } from "../../ledger/related-runs.js";
import { ageOf, isFinished, type Run, type StepSummary } from "../../ledger/run.js";
import { inSourceOrder } from "../../ledger/source-order.js";
import { retriesTakenBack, standingUndo } from "../../ledger/undone.js";
import { counted } from "../../problems/counts.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Host } from "../host.js";
import type { Staged, Workspace } from "../workspace/workspace.js";
import {
  choiceOf,
  correct,
  type Correction,
  correctionWarning,
  type LastFailure,
  rowsToTake,
  stillFailing,
} from "./chosen-rows.js";
import { stageSource } from "./stage.js";

export const unreadWarning = (step: string): string =>
  `${step}: The run stopped before this step's query was made, so a retry has no rows for it. Run the integration again.`;

const NOT_RETRIED =
  "Missing records are not retried, since the source may have them again. Mend the cause and run the integration.";

/** What makes a run the retry of this one. Throws if there can be none. */
export function retryOf(failed: Run): NonNullable<Run["retry"]> {
  const refuse = (why: string): LoadstoneError =>
    new LoadstoneError("RETRY_REFUSED", `Run ${failed.id} ${why}`);
  if (failed.dryRun) throw refuse("was a dry run, so it sent nothing. Run the integration instead.");
  if (failed.undo !== undefined)
    throw refuse(`is an undo. For its failed rows, undo ${failed.undo.of} again.`);
  if (failed.status === "held") throw refuse("is held, so it has sent nothing. Approve it, or cancel it.");
  if (!isFinished(failed)) throw refuse("has not finished. Wait for it, or cancel it.");
  if (failed.steps.length === 0)
    throw refuse("stopped before it took any row. Mend the cause and run the integration again.");
  const withFailures = failed.steps.filter((step) => step.failed > 0);
  if (withFailures.length > 0 && withFailures.every(({ missingOf }) => missingOf !== undefined))
    throw refuse(`has no failed source rows. ${NOT_RETRIED}`);
  const order = failed.retry?.order ?? failed.steps.map(({ name }) => name);
  return { of: failed.id, origin: ageOf(failed), attempt: (failed.retry?.attempt ?? 0) + 1, order };
}

/** Old rows may be sent only while the ledger still knows all that has been loaded since they were read. */
export async function refuseIfForgotten(ledger: Ledger, runs: Run[], run: Run): Promise<void> {
  const forgotten = await ledger.forgotten(run.integration);
  // Format 1 did not note what it removed. But it removed the oldest first, so the rows' first run tells.
  const hasFirstRun = firstRunOf(runs, run) !== undefined;
  if (hasFirstRun && (forgotten === undefined || forgotten.age < ageOf(run))) return;
  throw new LoadstoneError(
    "RETRY_REFUSED",
    "These rows are older than runs that the ledger no longer keeps, so they could overwrite newer data. Check them against the source, and load those that still hold as a new run.",
  );
}

/** Sending the rest of a load that has been taken back would leave a part of it in the org. */
export function refuseIfUndone(runs: Run[], run: Run): void {
  const takenBack = retriesTakenBack(runs);
  for (const { id } of attemptsAt(runs, run)) {
    if (takenBack.has(id) && id !== run.id) continue;
    const undo = standingUndo(runs, id);
    if (undo !== undefined)
      throw new LoadstoneError(
        "RETRY_REFUSED",
        `Run ${id} has been undone, by run ${undo.id}, so its failed rows are not sent. Run the integration again, or undo ${undo.id} first.`,
      );
  }
}

export async function stageFailedRows(
  { host, integration, signal }: { host: Host; integration: Integration; signal?: AbortSignal },
  runs: Run[],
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
  refuseIfUndone(runs, asked);
  const attempts = lastAttempts(runs, asked);
  const from = decidingAttempt(attempts);
  if (from.status === "held")
    throw new LoadstoneError(
      "RETRY_REFUSED",
      `Run ${from.id} has these rows, and is held. Approve it, or cancel it.`,
    );

  run.unread = from.unread;
  run.warnings.push(...(from.unread ?? []).map(unreadWarning));
  const choice = await choiceOf(ledger, run, asked);
  const dismissed = await dismissedIn(ledger, attemptsAt(runs, asked));
  const takesAll = choice === undefined && dismissed.size === 0;
  const taking = takesAll ? undefined : await rowsToTake(ledger, attempts, choice, dismissed);
  if (taking?.dismissed)
    run.warnings.push(`This retry leaves out ${counted(taking.dismissed, "dismissed row")}.`);
  if (run.retry && taking?.leavesSome) run.retry = { ...run.retry, some: true };
  const correction = choice?.correction;
  if (correction && taking?.numbers.get(correction.step)?.has(correction.number))
    run.warnings.push(correctionWarning(correction));
  const steps = from.steps.map((step) => {
    const failed = taking?.numbers.get(step.name)?.size ?? 0;
    // Only a retry of the whole run warns of its unknown rows and missing records.
    if (choice !== undefined) return { ...step, failed, unknown: 0 };
    return takesAll || step.missingOf !== undefined ? step : { ...step, failed };
  });
  const staged = new Map<number, Staged>();
  for (const old of steps) {
    if (old.unknown > 0)
      run.warnings.push(
        `${old.name}: ${old.unknown} unknown rows of run ${from.id} are not sent again. Look for them in the org, and load those that are missing.`,
      );
    if (old.failed === 0 && !hasFailedDocuments(steps, old, integration)) continue;
    if (old.missingOf !== undefined) {
      if (old.savedWith === undefined) run.warnings.push(`${old.name}: ${NOT_RETRIED}`);
      continue;
    }
    const step = findStep(integration, old.name);
    if (step === undefined)
      throw new LoadstoneError(
        "UNKNOWN_STEP",
        `Step ${old.name} has failed rows, but ${integration.name} no longer has that step. Put it back to retry them.`,
      );
    const rows = failedRows(stillFailing(ledger, attempts, old.name), taking?.numbers, correction);
    const source = { rows, columns: () => [] };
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

/** Such a step takes part even with no failed row: a document may have lost its last line there. */
function hasFailedDocuments(
  steps: StepSummary[],
  { savedWith, name }: StepSummary,
  integration: Integration,
): boolean {
  if (savedWith === undefined || findStep(integration, name) === undefined) return false;
  return steps.some((other) => other.savedWith === savedWith && other.failed > 0);
}

export const shapeName = (step: number): string => `${step}.shape`;

const FAILED_WITH_OTHERS = ["DOCUMENT_FAILED", "RUN_STOPPED", "RUN_CANCELLED"];

/** In source order, as the first run had them. */
function failedRows(
  failures: AsyncIterable<LastFailure[]>,
  only: Map<string, Set<number>> | undefined,
  correction: Correction | undefined,
): AsyncIterable<RunRow[]> {
  async function* chosen(): AsyncIterable<LastFailure[]> {
    for await (const batch of failures)
      yield batch.filter(({ step, number }) => only === undefined || only.get(step.name)?.has(number));
  }
  function toRow({ step, number, row, id, meant, identity, error }: LastFailure): RunRow {
    row.meant = id ?? meant ?? row.meant;
    if (correction?.step === step.name && correction.number === number) {
      correct(row, correction);
      // It may name another record now.
      row.meant = undefined;
      // Its key may be another document's now, whose lines it does not bring.
      if (step.savedWith !== undefined) row.wasUnplaced = true;
    }
    const isUnplaced =
      step.savedWith !== undefined && identity === undefined && !FAILED_WITH_OTHERS.includes(error.code);
    return { ...row, savedAs: id ?? row.savedAs, wasUnplaced: row.wasUnplaced ?? (isUnplaced || undefined) };
  }
  return inSourceOrder(chosen(), toRow);
}
