import { PENDING, toBoolean, toText } from "../../formula/index.js";
import type { Cell, Index, StepMapping } from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import { runSoqlTemplate } from "../../salesforce/soql-template.js";
import { TOTALS_ROW } from "../../sources/table/totals.js";
import { PluginCalls } from "../plugins/calls.js";
import type { Search } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import { rowCleaner } from "./clean-row.js";
import { CellEvaluator, type Intercept } from "./evaluate-cell.js";
import type { Matches } from "./lookup-cache.js";
import { Lookups } from "./lookups.js";
import type { MappedRow } from "./mapped-row.js";

export interface MapBatch {
  rows: RunRow[];
  /** The step's cells to evaluate for these rows. */
  cells: Cell[];
}

export interface MapOptions {
  when?: Cell;
  /** Evaluates `when`, and then the other cells whatever it says. */
  admitsAll?: boolean;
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
  const { step, session, org, records, signal } = context;
  const lookups = new Lookups({ cache: session.cache, epochs: context.epochs });
  const plugins = new PluginCalls(
    session.plugins,
    batches.map(({ rows }) => rows),
    {
      lowerCase: step.kind === "org",
      reading: step.conversion,
      query: (strings, values) => runSoqlTemplate(org(), strings, values),
    },
  );
  const evaluator = new CellEvaluator(context, lookups, plugins, options.intercept);
  const mapped = batches.map((batch, at) => startRows(step, batch, at, options.when === undefined));
  const findLocally = (index: Index, keys: string[]): Promise<Matches[]> =>
    index.ref === undefined ? session.tables.find(index, keys) : session.refs.find(index, keys, context);

  try {
    for (let open = mapped.flat().filter(({ errors }) => errors === undefined); open.length > 0;) {
      const touched = open;
      do open = open.filter((row) => !advance(evaluator, step, row, options));
      while (await lookups.answerLocally(findLocally));
      const searches = [...lookups.searches(), ...(options.alongside?.(touched) ?? [])];
      const served = await Promise.allSettled([
        searches.length > 0 && records.find(searches),
        plugins.serve(),
      ]);
      for (const result of served) if (result.status === "rejected") throw result.reason;
      // A plugin sees a stopped query as its own error, which must not be taken for the rows' fault.
      signal.throwIfAborted();
      lookups.takeAnswers();
    }
  } finally {
    plugins.close();
  }
  return mapped;
}

/** Evaluates what is still pending in a row, and says whether the row is now done. */
function advance(
  evaluator: CellEvaluator,
  { cells, ref }: StepMapping,
  row: MappedRow,
  { when, admitsAll }: MapOptions,
): boolean {
  if (!row.admitted && when !== undefined) {
    const verdict = evaluator.evaluate(row, when, toBoolean);
    if (verdict === PENDING) return false;
    if (admitsAll) row.errors = undefined;
    const passes = verdict === true || verdict === UNKNOWN_VALUE || admitsAll;
    if (passes && row.row.error !== undefined) row.errors = [row.row.error];
    if (!passes || row.errors !== undefined) {
      if (row.errors === undefined) row.skipped = "The step's when formula is not true for this row.";
      row.values.fill(undefined);
      return true;
    }
    row.admitted = true;
  }
  if (ref !== undefined && row.ref === undefined && !row.errors?.some(({ field }) => field === ref.name)) {
    const name = evaluator.evaluate(row, ref, (value) => toText(value)?.trim() || null);
    if (typeof name === "string") row.ref = name;
  }
  let done = true;
  for (let at = 0; at < cells.length; at++) {
    if (row.values[at] !== PENDING) continue;
    row.values[at] = evaluator.evaluate(row, cells[at] as Cell);
    if (row.values[at] === PENDING) done = false;
  }
  return done;
}

function startRows(
  step: StepMapping,
  { rows, cells }: MapBatch,
  batch: number,
  admitted: boolean,
): MappedRow[] {
  const start = step.cells.map((cell) => (cells.includes(cell) ? PENDING : undefined));
  const clean = rowCleaner(step);
  return rows.map((row) => {
    const error = clean(row);
    // A totals row's cells are sound, so `when` gets its say before the row fails.
    if (error !== undefined && (admitted || error.code !== TOTALS_ROW.code))
      return { row, batch, admitted, values: [], errors: [error] };
    return { row, batch, admitted, values: start.slice(), identity: undefined };
  });
}
