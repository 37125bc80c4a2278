import type { StepMapping } from "../../integration/mapping.js";
import { hasFailed, type Outcome } from "../../ledger/outcome.js";
import type { StepSummary } from "../../ledger/run.js";
import { originOf } from "../intake/retry-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../session.js";

export interface Candidate {
  row: MappedRow;
  identity?: string;
  /** The record that it would change. */
  id?: string;
}

/**
 * On a retry: keeps each row from overwriting what has been written from newer data. A later run of
 * the same step replaces the whole row. Otherwise, `byField`, the row only loses the fields that were set.
 */
export async function skipSuperseded(
  { session, step }: StepContext,
  candidates: Candidate[],
  byField = false,
): Promise<void> {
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
    const ownPlace = other.steps.findIndex(({ name }) => name === own.name);
    for (const [place, writer] of other.steps.entries()) {
      const sameStep = place === ownPlace;
      const ranLater = !sameRows || (ownPlace < 0 ? writer.index > own.index : place > ownPlace);
      if (!sameStep && !(ranLater && overlaps(writer, own))) continue;
      const sameKey = writer.object === own.object && writer.key.join() === own.key.join();
      for await (const outcomes of host.ledger.outcomes(other.id, writer))
        for (const outcome of outcomes) {
          if (!tookEffect(outcome, sameRows)) continue;
          const rows =
            (sameKey ? waiting.get(`key ${outcome.identity}`) : undefined) ??
            waiting.get(`id ${outcome.id}`) ??
            [];
          const fields = !byField
            ? undefined
            : !sameStep
              ? writer.fields
              : sameRows
                ? outcome.sets
                : undefined;
          const by = `run ${other.id} (step ${writer.name}, line ${outcome.line})`;
          for (const row of rows)
            if (!sameRows || !sameStep || outcome.number > row.row.number) giveWay(step, row, fields, by);
        }
    }
  }
}

/** With no fields named, as for a delete, the whole row gives way. */
function giveWay(
  { cells, key }: StepMapping,
  row: MappedRow,
  fields: string[] | undefined,
  by: string,
): void {
  const isKey = (name: string | undefined): boolean => key.some((cell) => cell.name === name);
  const lost = (name: string | undefined): boolean =>
    name !== undefined && !isKey(name) && (fields?.includes(name) ?? false);
  row.values = row.values.map((value, at) => (lost(cells[at]?.name) ? undefined : value));
  const errors = row.errors?.filter(({ field }) => !lost(field)) ?? [];
  row.errors = errors.length > 0 ? errors : undefined;
  const hasMore =
    errors.length > 0 || cells.some(({ name }, at) => !isKey(name) && row.values[at] !== undefined);
  if (fields?.length && hasMore) row.note = `The fields that ${by} has set since were left as they are.`;
  else row.skipped ??= `Newer data for this record was loaded by ${by}, so this row was not sent again.`;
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
