import { PENDING } from "../../formula/index.js";
import { deletes } from "../../integration/integration.js";
import type { Cell, InboundStep, StepMapping } from "../../integration/mapping.js";
import type { RowError } from "../../problems/error.js";
import type { ExpectedFailure } from "../check-report.js";
import { mapRows } from "../map/map-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import { firstPlaces, hash } from "../plan/hashes.js";
import type { StepContext } from "../tasks/session.js";
import { chunkName, type Staged } from "../workspace/workspace.js";
import { disagreementWarning, overwrittenFields } from "../write/disagreement.js";
import { identifier } from "../write/identity.js";

export interface Foreseen {
  /** The rows that would fail. */
  rows: number;
  /** Largest first. A row counts under each of its faults. */
  failures: ExpectedFailure[];
  warnings: string[];
}

const needsOrg = ({ lookups, formula }: Cell): boolean =>
  lookups.size > 0 || (formula?.plugins.length ?? 0) > 0;

/** Converts each value that needs no lookup or plugin, as a run would. It makes no API call. */
export async function foreseeRows(context: StepContext, staged: Staged): Promise<Foreseen> {
  const { step } = context;
  const identify = step.kind === "org" && !step.key.some(needsOrg) ? identifier(step, "main") : undefined;
  const failures = new Map<string, ExpectedFailure>();
  const keys = new Float64Array(staged.rows);
  let rows = 0;

  for await (const [place, row] of mappedRows(context, staged)) {
    if (row.skipped !== undefined) continue;
    const identity = row.errors === undefined ? identify?.(row) : undefined;
    let { errors = [] } = row;
    if (identity !== undefined && identity !== PENDING) {
      if ("code" in identity) errors = [identity];
      else if (identity.mark !== undefined) keys[place] = hash(identity.mark);
    }
    if (errors.length > 0) rows++;
    for (const error of errors) {
      const name = `${error.code} ${error.field}`;
      const failure = failures.get(name) ?? firstFailure(step, row, error);
      failure.count++;
      failures.set(name, failure);
    }
  }
  const warnings = step.kind === "org" ? await disagreements({ ...context, step }, staged, keys) : [];
  return { rows, failures: [...failures.values()].sort((a, b) => b.count - a.count), warnings };
}

/** A `when` that needs the org is taken to be true. */
async function* mappedRows(context: StepContext, staged: Staged): AsyncIterable<[number, MappedRow]> {
  const { step, session } = context;
  const all: Cell[] = deletes(step.settings) ? step.key : step.cells;
  const cells = all.filter((cell) => !needsOrg(cell));
  const when = step.when !== undefined && !needsOrg(step.when) ? step.when : undefined;
  let place = 0;
  for (let chunk = 0; chunk < staged.chunks; chunk++) {
    const rows = await session.work.getRows([chunkName(step.index, chunk)]);
    for (const row of (await mapRows(context, [{ rows, cells }], { when })).flat()) yield [place++, row];
  }
}

function firstFailure(step: StepMapping, { row }: MappedRow, error: RowError): ExpectedFailure {
  const cell = [step.when, ...step.cells].find((candidate) => candidate?.name === error.field);
  const columns = [...new Set(cell?.formula?.columns.map(({ text }) => text))];
  const { code, field, value, message } = error;
  return {
    code,
    field,
    columns,
    count: 0,
    file: row.file,
    line: row.line,
    value,
    message,
  };
}

/** Goes through the rows again, and holds only those whose key is still to come again. */
async function disagreements(
  context: StepContext<InboundStep>,
  staged: Staged,
  keys: Float64Array,
): Promise<string[]> {
  const groups = firstPlaces(keys);
  const lastPlaces = new Map<number, number>();
  for (const [place, group] of groups.entries()) if (group !== place) lastPlaces.set(group, place);
  if (lastPlaces.size === 0 || staged.shape?.pushed) return [];

  const held = new Map<number, MappedRow[]>();
  const overwritten: { line: number; fields: string[] }[] = [];
  for await (const [place, row] of mappedRows(context, staged)) {
    const group = groups[place] as number;
    if (!lastPlaces.has(group)) continue;
    const rows = held.get(group) ?? [];
    rows.push(row);
    held.set(group, rows);
    if (lastPlaces.get(group) !== place) continue;
    held.delete(group);
    for (const [at, fields] of overwrittenFields(context.step, rows).entries())
      if (fields.length > 0) overwritten.push({ line: (rows[at] as MappedRow).row.line, fields });
  }
  const [first] = overwritten;
  return first === undefined ? [] : [disagreementWarning(context.step.name, overwritten.length, first)];
}
