import type { Records } from "../cases/case.js";
import { fieldsOf } from "../cases/objects.js";

export interface Difference {
  /** The same for like faults. Tallies count by it, and shrinking keeps to it. */
  kind: string;
  detail: string;
}

/** One line for each record or field that is not as it should be. */
export function recordDifferences(expected: Records, actual: Records): string[] {
  const lines: string[] = [];
  for (const [id, { object, values }] of Object.entries(expected)) {
    const found = actual[id]?.values;
    if (found === undefined) lines.push(`${id} is missing: ${JSON.stringify(values)}`);
    else
      for (const field of fieldsOf(object).filter((name) => values[name] !== found[name]))
        lines.push(`${id} ${field} should be ${values[field] ?? "empty"}, and is ${found[field] ?? "empty"}`);
  }
  for (const [id, { values }] of Object.entries(actual))
    if (!(id in expected)) lines.push(`${id} should not exist: ${JSON.stringify(values)}`);
  return lines;
}

/** The records with other Ids, in their links too. */
export function renamed(records: Records, names: Map<string, string>): Records {
  const rename = (text: string): string => names.get(text) ?? text;
  return Object.fromEntries(
    Object.entries(records).map(([id, { object, values }]) => [
      rename(id),
      {
        object,
        values: Object.fromEntries(Object.entries(values).map(([field, value]) => [field, rename(value)])),
      },
    ]),
  );
}
