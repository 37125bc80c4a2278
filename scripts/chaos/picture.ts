import type { Ledger } from "../../src/ledger/ledger.js";
import { addCounts } from "../../src/ledger/outcome.js";
import type { Run } from "../../src/ledger/run.js";
import type { LocalOrg } from "../../src/local-org/index.js";
import { WRITTEN } from "./workload.js";

/** What a run left behind, as lines that hold keys in place of Ids, so that two orgs can be compared. */
export interface Picture {
  counts: string[];
  records: string[];
  outcomes: string[];
  /** Rows with no outcome, or several. */
  miscounted: string[];
}

export async function pictureOf(
  org: LocalOrg,
  ledger: Ledger,
  run: Run,
  rows: Record<string, number>,
): Promise<Picture> {
  const tables = Object.values(WRITTEN).map(({ object, key, fields }) => ({
    ...{ key, fields },
    records: org.records(object, { fields: ["Id", key, ...fields] }),
  }));
  const keys = new Map(
    tables.flatMap(({ key, records }) => records.map((record) => [record.Id, record[key]])),
  );
  const show = (value: unknown): string => JSON.stringify(keys.get(value) ?? value ?? null);

  const picture: Picture = {
    counts: [`status ${run.status} ${run.error?.message ?? ""}`],
    records: tables.flatMap(({ key, fields, records }) =>
      records.map((record) => [key, ...fields].map((field) => show(record[field])).join()),
    ),
    outcomes: [],
    miscounted: [],
  };
  for (const [name, count] of Object.entries(rows)) {
    const step = run.steps.find((candidate) => candidate.name === name);
    const seen = new Int32Array(count + 1);
    for await (const outcomes of step ? ledger.outcomes(run.id, step) : [])
      for (const { number, outcome, error, id } of outcomes) {
        (seen[number] as number)++;
        picture.outcomes.push(`${name} row ${number}: ${outcome} ${error?.code ?? ""} ${show(id)}`);
      }
    seen.forEach(
      (times, row) =>
        row > 0 && times !== 1 && picture.miscounted.push(`${name} row ${row} has ${times} outcomes`),
    );
    picture.counts.push(`${name}: ${step?.rows} rows, ${JSON.stringify(addCounts(step ? [step] : []))}`);
  }
  return picture;
}

/** A few examples of each kind of difference. Lines are counted, so a record that is there twice is one. */
export function differences(clean: Picture, shaken: Picture): string[] {
  const parts = (["counts", "records", "outcomes"] as const).map((part) => {
    const surplus = new Map<string, number>();
    for (const line of shaken[part]) surplus.set(line, (surplus.get(line) ?? 0) + 1);
    for (const line of clean[part]) surplus.set(line, (surplus.get(line) ?? 0) - 1);
    return [...surplus]
      .filter(([, by]) => by !== 0)
      .sort()
      .map(([line, by]) => `${part}: ${by > 0 ? "extra" : "missing"} ${line}`);
  });
  return [...parts, shaken.miscounted].flatMap((lines) =>
    lines.length > 6 ? [...lines.slice(0, 6), `and ${lines.length - 6} more`] : lines,
  );
}
