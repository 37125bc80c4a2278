import type { Ledger } from "../ledger/ledger.js";
import type { Failure } from "../ledger/outcome.js";
import type { Run } from "../ledger/run.js";
import { mentions } from "../rows/cells.js";

export interface FailureFilter {
  step?: string;
  code?: string;
  /** "" stands for failures that name no field. */
  field?: string;
  /** Part of a key or of a source value, in any case. */
  q?: string;
}

export interface FoundFailure extends Pick<
  Failure,
  "number" | "line" | "file" | "outcome" | "key" | "id" | "error" | "otherErrors"
> {
  step: string;
  values: Failure["row"]["data"];
}

export interface Paging {
  /** From 1. */
  page: number;
  size: number;
  total: number;
}

const PAGE_SIZE = 50;

/**
 * One page of the failed rows that match, by step and in source order. Batches are in no order, so
 * one pass learns which rows are on the page and another fetches them: only numbers are held.
 */
export async function findFailures(
  ledger: Ledger,
  run: Run,
  filter: FailureFilter,
  page: number,
): Promise<{ failures: FoundFailure[]; paging: Paging }> {
  const found: FoundFailure[] = [];
  let total = 0;
  for (const step of run.steps.filter(({ name }) => name === (filter.step ?? name))) {
    const numbers: number[] = [];
    for await (const failures of ledger.failures(run.id, step))
      for (const failure of failures) if (matches(failure, filter)) numbers.push(failure.number);
    const upTo = (pages: number): number => Math.max(pages * PAGE_SIZE - total, 0);
    const wanted = new Set(numbers.sort((a, b) => a - b).slice(upTo(page - 1), upTo(page)));
    total += numbers.length;
    if (wanted.size === 0) continue;

    const rows: FoundFailure[] = [];
    for await (const failures of ledger.failures(run.id, step)) {
      for (const { number, line, file, outcome, key, id, error, otherErrors, row } of failures)
        if (wanted.has(number))
          rows.push({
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
      if (rows.length >= wanted.size) break;
    }
    found.push(...rows.sort((a, b) => a.number - b.number));
  }
  return { failures: found, paging: { page, size: PAGE_SIZE, total } };
}

function matches({ error, key, row }: Failure, { code, field, q }: FailureFilter): boolean {
  if (code !== undefined && error.code !== code) return false;
  if (field !== undefined && (error.field ?? "") !== field) return false;
  // A row can fail before it has a key, and then its source values are the only way to it.
  return q === undefined || mentions([key, row.data], q);
}
