import { hasFailed, type Outcome } from "../../ledger/outcome.js";
import type { Run, StepSummary } from "../../ledger/run.js";
import { originOf } from "../intake/retry-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../session.js";

export interface Candidate {
  row: MappedRow;
  identity?: string;
  /** The record that it would change. */
  id?: string;
}

/** On a retry: skips each row whose record has since been written from newer data. */
export async function skipSuperseded({ session, step }: StepContext, candidates: Candidate[]): Promise<void> {
  const { run, host } = session;
  const own = run.steps.find(({ index }) => index === step.step.index) as StepSummary;
  const waiting = new Map<string, MappedRow[]>();
  for (const { row, identity, id } of candidates)
    for (const mark of [identity && `key ${identity}`, id && `id ${id}`])
      if (mark && waiting.get(mark)?.push(row) === undefined) waiting.set(mark, [row]);
  if (waiting.size === 0) return;

  for (const other of await host.ledger.listRuns({ integration: run.integration })) {
    if (other.id === run.id || other.dryRun || other.org !== run.org || originOf(other) < originOf(run))
      continue;
    const sameRows = originOf(other) === originOf(run);
    for (const writer of other.steps.filter(
      (candidate) => candidate.name === own.name || (!sameRows && overlaps(candidate, own)),
    )) {
      const sameKey = writer.object === own.object && writer.key.join() === own.key.join();
      for await (const outcomes of host.ledger.outcomes(other.id, writer))
        for (const outcome of outcomes) {
          if (!tookEffect(outcome, sameRows)) continue;
          const rows =
            (sameKey ? waiting.get(`key ${outcome.identity}`) : undefined) ??
            waiting.get(`id ${outcome.id}`) ??
            [];
          for (const row of rows)
            if (!sameRows || outcome.number > row.row.number) row.skipped ??= note(other, writer, outcome);
        }
    }
  }
}

/** Another step counts when it deletes the record, or writes one of the same fields. */
function overlaps(writer: StepSummary, own: StepSummary): boolean {
  if (own.object === undefined || writer.object !== own.object) return false;
  return (
    writer.fields.length === 0 ||
    own.fields.length === 0 ||
    writer.fields.some((field) => own.fields.includes(field))
  );
}

/** A row that failed only in its links has still written its other values. */
function tookEffect(outcome: Outcome, sameRows: boolean): boolean {
  return hasFailed(outcome) ? !sameRows && outcome.id !== undefined : outcome.outcome !== "skipped";
}

const note = (run: Run, step: StepSummary, { line }: Outcome): string =>
  `Newer data for this record was loaded by run ${run.id} (step ${step.name}, line ${line}), so this row was not sent again.`;
