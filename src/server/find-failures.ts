import type { Filter } from "../failures/find.js";
import type { Failure } from "../ledger/outcome.js";
import type { StepSummary } from "../ledger/run.js";
import { mentions } from "../rows/cells.js";
import type { PageWanted, Paging } from "./paging.js";
import type { RunAtHand } from "./readings.js";

export type FailureFilter = Omit<Filter, "integration">;

export interface FoundFailure extends Pick<
  Failure,
  "number" | "line" | "file" | "outcome" | "key" | "id" | "error" | "otherErrors"
> {
  step: string;
  values: Failure["row"]["data"];
}

type Place = [number: number, batch: number];

/** One page of the failed rows that match, by step and in source order. */
export async function findFailures(
  atHand: RunAtHand,
  filter: FailureFilter,
  { page, size }: PageWanted,
): Promise<{ failures: FoundFailure[]; paging: Paging }> {
  const { ledger, run, remember } = atHand;
  const failures: FoundFailure[] = [];
  let total = 0;
  for (const step of run.steps.filter(({ name }) => name === (filter.step ?? name))) {
    const places = await remember(run, ["failed rows", step.index, filter], () =>
      placesOf(atHand, step, filter),
    );
    const upTo = (pages: number): number => Math.max(pages * size - total, 0);
    const wanted = new Map(places.slice(upTo(page - 1), upTo(page)));
    total += places.length;

    const rows: Failure[] = [];
    for (const batch of new Set(wanted.values())) {
      const ofBatch = await remember(run, ["failures", step.index, batch], () =>
        ledger.failuresOfBatch(run.id, step.index, batch),
      );
      rows.push(...ofBatch.filter(({ number }) => wanted.has(number)));
    }
    rows.sort((a, b) => a.number - b.number);
    for (const { number, line, file, outcome, key, id, error, otherErrors, row } of rows)
      failures.push({
        step: step.name,
        number,
        line,
        file,
        outcome,
        key,
        id,
        error,
        otherErrors,
        values: row.data,
      });
  }
  return { failures, paging: { page, size, total } };
}

/** In source order, which batches are not. */
async function placesOf(
  { ledger, run }: RunAtHand,
  step: StepSummary,
  filter: FailureFilter,
): Promise<Place[]> {
  const places: Place[] = [];
  for (const batch of await ledger.failedBatches(run.id, step))
    for (const failure of await ledger.failuresOfBatch(run.id, step.index, batch))
      if (matches(failure, filter)) places.push([failure.number, batch]);
  return places.sort(([a], [b]) => a - b);
}

function matches({ error, key, row }: Failure, { code, field, q }: FailureFilter): boolean {
  if (code !== undefined && error.code !== code) return false;
  if (field !== undefined && (error.field ?? "") !== field) return false;
  // A row can fail before it has a key, and then its source values are the only way to it.
  return q === undefined || mentions([key, row.data], q);
}
