import type { Ledger } from "../../src/ledger/ledger.js";
import { addCounts } from "../../src/ledger/outcome.js";
import type { Run } from "../../src/ledger/run.js";
import type { LocalOrg } from "../../src/local-org/index.js";
import { LOST, type Workload, WRITTEN } from "./workload.js";

/** What a run left behind, as lines that hold keys in place of Ids, so that two orgs can be compared. */
export interface Picture {
  counts: string[];
  records: string[];
  outcomes: string[];
  /** Rows with no outcome or several, and what `missing` should not have touched or has overlooked. */
  miscounted: string[];
}

/** Shows a value, and an Id as its record's key. */
function shower(org: LocalOrg): (value: unknown) => string {
  const keys = new Map<unknown, unknown>();
  for (const { object, key } of Object.values(WRITTEN))
    for (const record of org.records(object, { fields: ["Id", key], includeDeleted: true }))
      keys.set(record.Id, record[key]);
  return (value) => JSON.stringify(keys.get(value) ?? value ?? null);
}

export function recordLines(org: LocalOrg, show = shower(org)): string[] {
  return Object.values(WRITTEN).flatMap(({ object, key, fields }) =>
    org
      .records(object, { fields: [key, ...fields] })
      .map((record) => [key, ...fields].map((field) => show(record[field])).join()),
  );
}

/** An undo has a row for each change, under the number of the row that made it. So its numbers have gaps. */
export async function pictureOfUndo(org: LocalOrg, ledger: Ledger, run: Run): Promise<Picture> {
  const show = shower(org);
  const picture: Picture = {
    counts: [`status ${run.status} ${run.error?.message ?? ""}`],
    records: recordLines(org, show),
    outcomes: [],
    miscounted: [],
  };
  for (const step of run.steps) {
    const numbers: number[] = [];
    for await (const outcomes of ledger.outcomes(run.id, step))
      for (const { number, outcome, error, id } of outcomes) {
        numbers.push(number);
        picture.outcomes.push(`${step.name} row ${number}: ${outcome} ${error?.code ?? ""} ${show(id)}`);
      }
    if (numbers.length !== step.rows || new Set(numbers).size !== step.rows)
      picture.miscounted.push(`${step.name} has ${numbers.length} outcomes for ${step.rows} rows`);
    picture.counts.push(`${step.name}: ${step.rows} rows, ${JSON.stringify(addCounts([step]))}`);
  }
  return picture;
}

export async function pictureOf(
  org: LocalOrg,
  ledger: Ledger,
  run: Run,
  { rows, lost }: Workload,
): Promise<Picture> {
  const show = shower(org);
  const picture: Picture = {
    counts: [`status ${run.status} ${run.error?.message ?? ""}`],
    records: recordLines(org, show),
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
  for (const [name, count] of Object.entries(lost)) {
    const step = run.steps.find(({ missingOf }) => missingOf === name);
    if (step?.rows !== count)
      picture.miscounted.push(`${name} has ${step?.rows} missing records, not ${count}`);
    for await (const outcomes of step ? ledger.outcomes(run.id, step) : [])
      for (const { key, outcome } of outcomes) {
        picture.outcomes.push(`${name} lost ${key}: ${outcome}`);
        if (!key?.startsWith(LOST))
          picture.miscounted.push(`${name}: ${key} is outside the scope, and is ${outcome}`);
      }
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
