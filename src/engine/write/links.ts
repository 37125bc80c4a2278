import type { InboundStep } from "../../integration/mapping.js";
import { hasFailed, type Outcome, type RunRow } from "../../ledger/outcome.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { BatchToPrepare } from "../targets/target.js";
import { asLinkError, fail } from "../tasks/outcomes.js";
import { decide, type Wanted } from "./compare.js";
import type { ExistingRecords } from "./existing.js";
import { Groups } from "./groups.js";
import type { Identity } from "./identity.js";

/** The rows that the link pass takes: those that reached a record, each with that record's Id. */
export function rowsToLink(rows: RunRow[], earlier: Outcome[]): RunRow[] {
  return rows.flatMap((row, at) => {
    const outcome = earlier[at] as Outcome;
    return outcome.id === undefined || hasFailed(outcome) ? [] : { ...row, savedAs: outcome.id };
  });
}

/** A record that has been deleted since its main pass has nothing left to link, which is no fault. */
export function groupLinks(
  step: InboundStep,
  { rows, earlier: outcomes = [] }: BatchToPrepare,
  mapped: MappedRow[],
  existing: ExistingRecords,
): Groups {
  const places = new Map(outcomes.map(({ number }, place) => [number, place]));
  const made = new Set(
    outcomes
      .filter(({ outcome }, at) => outcome === "created" || rows[at]?.savedAs !== undefined)
      .map(({ id }) => id),
  );
  const groups = new Groups();
  for (const row of mapped) {
    const place = places.get(row.row.number) as number;
    const outcome = outcomes[place] as Outcome;
    const identity = existing.identityOf(row) as Identity;
    if (row.skipped !== undefined) continue;
    if (existing.at(identity).length === 0)
      outcome.note = "The record was deleted before its links were filled in.";
    else if (step.settings.operation === "insert" && !made.has(outcome.id))
      compareOnly(step, row, outcome, existing);
    else if (row.errors === undefined) groups.add(identity, { row, outcome, place });
    else {
      fail(outcome, row.errors.map(asLinkError));
      outcome.rootCause = row.rootCause;
    }
    outcome.note ??= row.note;
  }
  return groups;
}

/** A record that an insert found is not the insert's to change. Its row fails as it would have in the main pass. */
function compareOnly(step: InboundStep, row: MappedRow, outcome: Outcome, existing: ExistingRecords): void {
  const identity = existing.identityOf(row) as Identity;
  const decision = decide(
    step,
    { identity, records: existing.at(identity), saved: false },
    row.values as Wanted,
  );
  const errors = row.errors ?? ("error" in decision ? [decision.error] : undefined);
  if (errors === undefined) return;
  fail(outcome, errors);
  outcome.rootCause = row.rootCause;
  outcome.id = undefined;
  outcome.change = undefined;
}
