import type { Data } from "../../formula/data.js";
import { isNullMarker } from "../../sources/cell-marks.js";
import { type Evidence, EvidenceCollector } from "../../sources/evidence.js";
import type { Source } from "../../sources/source.js";

/** A column, or a path into nested rows, with what the rows hold in it. */
export interface SampledColumn {
  name: string;
  path: string[];
  /** Those of the first rows that are not blank. */
  values: string[];
  /** Every row has a value, and none is repeated. */
  distinct: boolean;
  /** A value that stands on two rows which differ. As a key, this column would merge them. */
  repeated?: string;
}

export interface Sample {
  columns: SampledColumn[];
  rows: number;
  /** Of the whole source. */
  evidence: Evidence;
}

const MOST_VALUES = 5000;
/** How many rows are searched for repeats, which takes memory for each. */
const COMPARED_ROWS = 100_000;
/** More than any object has fields. Data that uses its values as names would have no end of them. */
const MOST_COLUMNS = 1000;

interface Tally extends Omit<SampledColumn, "distinct"> {
  filled: number;
  /** Each value's row, as JSON. Emptied at the first repeat. */
  rowByValue: Map<string, string>;
}

export async function sampleSource(source: Source): Promise<Sample> {
  const evidence = new EvidenceCollector();
  const tallies = new Map<string, Tally>();
  let compared = 0;
  let rows = 0;

  function tallyFor(path: string[]): Tally | undefined {
    const name = path.join(".");
    if (!tallies.has(name) && tallies.size < MOST_COLUMNS)
      tallies.set(name, { name, path, values: [], filled: 0, rowByValue: new Map() });
    return tallies.get(name);
  }

  for await (const chunk of source.rows) {
    for (const name of source.columns() ?? []) tallyFor([name]);
    for (const { data, error } of chunk) {
      if (error !== undefined) continue;
      evidence.add(data);
      rows++;
      if (compared === COMPARED_ROWS) continue;
      compared++;
      const row = JSON.stringify(data);
      for (const { path, text } of leaves(data, [])) count(tallyFor(path), text.trim(), row);
    }
  }
  for (const name of source.columns() ?? []) tallyFor([name]);
  const columns = [...tallies.values()].map(({ name, path, values, repeated, filled }) => ({
    name,
    path,
    values,
    repeated,
    distinct: filled === compared && repeated === undefined,
  }));
  return { columns, rows, evidence: evidence.result() };
}

function count(tally: Tally | undefined, value: string, row: string): void {
  if (tally === undefined || value === "" || isNullMarker(value)) return;
  tally.filled++;
  if (tally.values.length < MOST_VALUES) tally.values.push(value);
  if (tally.repeated !== undefined) return;
  const key = value.toLowerCase();
  const earlier = tally.rowByValue.get(key);
  if (earlier === undefined) tally.rowByValue.set(key, row);
  else if (earlier !== row) {
    tally.repeated = value;
    tally.rowByValue.clear();
  }
}

function* leaves(data: Data, path: string[]): Iterable<{ path: string[]; text: string }> {
  if (data === null || typeof data !== "object") yield { path, text: String(data ?? "") };
  else if (Array.isArray(data)) for (const item of data.slice(0, 1)) yield* leaves(item, path);
  else
    for (const [name, inner] of Object.entries(data)) {
      const isOwnValue = path.length > 0 && /^(\$number|\$date|\$datetime|#text)$/.test(name);
      yield* leaves(inner, isOwnValue ? path : [...path, name]);
    }
}
