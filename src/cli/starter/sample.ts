import type { Data, Fields } from "../../formula/data.js";
import type { Source } from "../../sources/source.js";

/** A column, or a path into nested rows, with what the first rows hold in it. */
export interface SampledColumn {
  name: string;
  path: string[];
  /** Those that are not blank. */
  values: string[];
  /** Every sampled row has a value, and no two are the same. */
  distinct: boolean;
}

const SAMPLE_ROWS = 5000;
/** More than any object has fields. Data that uses its values as names would have no end of them. */
const MOST_COLUMNS = 1000;

export async function sampleColumns(source: Source): Promise<SampledColumn[]> {
  const rows: Fields[] = [];
  for await (const chunk of source.rows) {
    for (const { data, error } of chunk) if (error === undefined) rows.push(data);
    if (rows.length >= SAMPLE_ROWS) break;
  }
  const columns = new Map(
    (source.columns() ?? []).map((name) => [name, { path: [name], values: [] as string[] }]),
  );
  for (const [path, value] of rows.flatMap((data) => [...leaves(data, [])])) {
    const name = path.join(".");
    if (!columns.has(name) && columns.size < MOST_COLUMNS) columns.set(name, { path, values: [] });
    if (value.trim() !== "") columns.get(name)?.values.push(value.trim());
  }
  return [...columns].map(([name, { path, values }]) => {
    const distinct = new Set(values.map((value) => value.toLowerCase())).size === rows.length;
    return { name, path, values, distinct };
  });
}

function* leaves(data: Data, path: string[]): Iterable<[string[], string]> {
  if (data === null || typeof data !== "object") yield [path, String(data ?? "")];
  else if (Array.isArray(data)) for (const item of data.slice(0, 1)) yield* leaves(item, path);
  else
    for (const [name, inner] of Object.entries(data)) {
      const isOwnValue = path.length > 0 && /^(\$number|\$date|\$datetime|#text)$/.test(name);
      yield* leaves(inner, isOwnValue ? path : [...path, name]);
    }
}
