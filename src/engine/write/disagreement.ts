import type { InboundStep, SourceShape } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Run } from "../../ledger/run.js";
import { shapeName } from "../intake/retry-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { Member } from "./groups.js";

/** For each of the rows of one key: the fields whose value a later row replaces with another. */
export function overwrittenFields({ cells, key }: InboundStep, rows: MappedRow[]): string[][] {
  const overwritten = rows.map((): string[] => []);
  for (const [at, cell] of cells.entries()) {
    if (key.includes(cell)) continue;
    const values = rows.map((row) => row.values[at] ?? null);
    const last = values.findLast((value) => value !== null);
    for (const [place, value] of values.entries())
      if (value !== null && value !== last) overwritten[place]?.push(cell.name);
  }
  return overwritten;
}

export function noteDisagreements(step: InboundStep, members: Member[]): void {
  const overwritten = overwrittenFields(
    step,
    members.map(({ row }) => row),
  );
  for (const [at, { outcome }] of members.entries())
    if (overwritten[at]?.length) outcome.overwritten = overwritten[at];
}

export function disagreementWarning(
  step: string,
  count: number,
  first: { line: number; fields: string[] },
): string {
  const rows = count === 1 ? "1 row disagrees" : `${count.toLocaleString("en-US")} rows disagree`;
  return `${step}: ${rows} with a later row that has the same key, such as line ${first.line} in ${first.fields.join(", ")}. The later row wins. If they are different records, choose a key that tells them apart.`;
}

/** Pushed rows are left out: there, several rows of one key are a record's successive changes. */
export async function disagreementsOf(ledger: Ledger, run: Run): Promise<string[]> {
  const warnings: string[] = [];
  for (const step of run.steps.filter(({ merged }) => merged > 0)) {
    if ((await ledger.kept(run.id).get<SourceShape>(shapeName(step.index)))?.pushed) continue;
    let count = 0;
    let first: { line: number; fields: string[] } | undefined;
    for await (const outcomes of ledger.outcomes(run.id, step))
      for (const { line, outcome, overwritten } of outcomes) {
        if (outcome !== "merged" || overwritten === undefined) continue;
        count++;
        if (first === undefined || line < first.line) first = { line, fields: overwritten };
      }
    if (first !== undefined) warnings.push(disagreementWarning(step.name, count, first));
  }
  return warnings;
}
