import { type Data, PENDING, toBoolean } from "../../formula/index.js";
import type { Cell, StepMapping } from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";
import { findByKeys } from "../../salesforce/find.js";
import { runSoqlTemplate } from "../../salesforce/soql-template.js";
import { PluginCalls } from "../plugins/calls.js";
import type { StepContext } from "../session.js";
import { CellEvaluator, type Intercept } from "./evaluate-cell.js";
import { Lookups, type Search } from "./lookups.js";
import type { MappedRow } from "./mapped-row.js";

export interface MapBatch {
  rows: RunRow[];
  /** The step's cells to evaluate for these rows. */
  cells: Cell[];
}

export interface MapOptions {
  when?: Cell;
  /** Further searches to send along with each round's lookups. */
  alongside?(rows: MappedRow[]): Search[];
  intercept?: Intercept;
}

/**
 * Evaluates cells in rounds. A cell that needs a lookup or a plugin notes what it wants and stays
 * pending; one round serves all of them; only the pending cells run again.
 */
export async function mapRows(
  context: StepContext,
  batches: MapBatch[],
  options: MapOptions,
): Promise<MappedRow[][]> {
  const { step, session, org, signal } = context;
  const lookups = new Lookups({ cache: session.cache, foresight: session.foresight, epochs: context.epochs });
  const plugins = new PluginCalls(
    session.plugins,
    batches.map(({ rows }) => rows),
    {
      lowerCase: step.object !== undefined,
      reading: step.conversion,
      query: (strings, values) => runSoqlTemplate(org(), strings, values),
    },
  );
  const evaluator = new CellEvaluator(step, lookups, plugins, session.foresight, options.intercept);
  const mapped = batches.map((batch, at) => startRows(step, batch, at, options.when === undefined));

  try {
    for (let open = mapped.flat().filter(({ errors }) => errors === undefined); open.length > 0;) {
      const touched = open;
      open = open.filter((row) => !advance(evaluator, step.cells, row, options.when));
      const searches = [...lookups.searches(), ...(options.alongside?.(touched) ?? [])];
      const served = await Promise.allSettled([
        searches.length > 0 && findByKeys(org(), searches),
        plugins.serve(),
      ]);
      for (const result of served) if (result.status === "rejected") throw result.reason;
      // A plugin sees a stopped query as its own error, which must not be taken for the rows' fault.
      signal.throwIfAborted();
      lookups.settle();
    }
  } finally {
    plugins.close();
  }
  return mapped;
}

/** Evaluates what is still pending in a row, and says whether the row is now done. */
function advance(evaluator: CellEvaluator, cells: Cell[], row: MappedRow, when: Cell | undefined): boolean {
  if (!row.admitted && when !== undefined) {
    const verdict = evaluator.evaluate(row, when, toBoolean);
    if (verdict === PENDING) return false;
    if (verdict !== true && row.unforeseen === undefined) {
      if (row.errors === undefined) row.skipped = "The step's when formula is not true for this row.";
      row.values.fill(undefined);
      return true;
    }
    row.admitted = true;
  }
  let done = true;
  for (let at = 0; at < cells.length; at++)
    if (
      row.values[at] === PENDING &&
      (row.values[at] = evaluator.evaluate(row, cells[at] as Cell)) === PENDING
    )
      done = false;
  return done;
}

function startRows(
  step: StepMapping,
  { rows, cells }: MapBatch,
  batch: number,
  admitted: boolean,
): MappedRow[] {
  const start = step.cells.map((cell) => (cells.includes(cell) ? PENDING : undefined));
  const nulls = new Set([step.step.source.nulls ?? []].flat().map((text) => text.trim()));
  return rows.map((row) => {
    if (nulls.size > 0) blankOut(row.data, nulls);
    const error = row.error ?? (row.cellErrors && cellErrorOf(step, row.cellErrors));
    if (error !== undefined) return { row, batch, admitted, values: [], errors: [error] };
    return { row, batch, admitted, values: start.slice() };
  });
}

/** A plugin may read any column. */
function cellErrorOf(
  { references, cells }: StepMapping,
  errors: Record<string, RowError>,
): RowError | undefined {
  const readsAll = cells.some(({ formula }) => (formula?.plugins.length ?? 0) > 0);
  const isRead = (column: string): boolean =>
    references.some((text) => text.toLowerCase() === column.toLowerCase());
  return Object.entries(errors).find(([column]) => readsAll || isRead(column))?.[1];
}

function blankOut(group: Data, nulls: Set<string>): void {
  const cells = group as Record<string, Data>;
  for (const name of Object.keys(cells)) {
    const cell = cells[name] ?? null;
    if (cell === null || typeof cell === "boolean") continue;
    const text =
      typeof cell === "string"
        ? cell.trim()
        : "$number" in cell
          ? cell.$number
          : "$date" in cell
            ? cell.$date
            : undefined;
    if (typeof text !== "string") blankOut(cell, nulls);
    else if (nulls.has(text)) cells[name] = null;
  }
}
