import { deferredFields, type FieldCell, type InboundStep } from "../../integration/mapping.js";
import type { RecordChange } from "../../ledger/change.js";
import { hasFailed, type Outcome, type RunRow } from "../../ledger/outcome.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { BatchToPrepare } from "../targets/target.js";
import { asLinkError, fail } from "../tasks/outcomes.js";
import type { StepContext } from "../tasks/session.js";
import { decide, type Wanted } from "./compare.js";
import type { ExistingRecords } from "./existing.js";
import { Groups, type Member, wantedBy } from "./groups.js";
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
  { step, session }: StepContext<InboundStep>,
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
  const deferred = deferredFields(session.mapping, step);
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
    else {
      for (const part of soundParts(step, deferred, row)) groups.add(identity, { row: part, outcome, place });
      if (row.errors !== undefined) {
        fail(outcome, row.errors.map(asLinkError));
        outcome.rootCause = row.rootCause;
      }
    }
    outcome.note ??= row.note;
  }
  unmergeFromRecordless(outcomes);
  return groups;
}

/**
 * Links that wait only because of other rows belong to the main pass, and the step's deferred fields to the
 * link pass. So they stand or fall apart, as two rows of one key would, and share a write only to save calls.
 */
function soundParts({ cells }: InboundStep, deferred: string[], row: MappedRow): MappedRow[] {
  const own = cells.map(({ name }) => name).filter((name) => !deferred.includes(name));
  const isSoundWithout = (others: string[]): boolean =>
    (row.errors ?? []).every(({ field = "" }) => others.includes(field));
  const without = (others: string[]): MappedRow => ({
    ...row,
    values: cells.map(({ name }, at) => (others.includes(name) ? undefined : row.values[at])),
  });
  const parts = [deferred, own]
    .filter(isSoundWithout)
    .map(without)
    .filter(({ values }) => values.some((value) => value !== undefined));
  return parts.length === 0 && row.errors === undefined ? [row] : parts;
}

/** The place of the row that made a merged link's change. The rows after it only repeat its values. */
export function authorOf({ cells }: InboundStep, members: Member[], { after = {} }: RecordChange): number {
  let author = 0;
  for (const at of cells.keys()) {
    if (!((cells[at] as FieldCell).name in after)) continue;
    const values = members.map((member) => wantedBy(member)[at]);
    const final = values.findLast((value) => value !== undefined);
    const lastOther = values.findLastIndex((value) => value !== undefined && value !== final);
    author = Math.max(author, values.indexOf(final, lastOther + 1));
  }
  // A row that was merged in the main pass has no outcome of its own.
  const speaker = members.slice(author).find(({ outcome }) => outcome.outcome !== "merged");
  const last = members.at(-1) as Member;
  return (speaker ?? last).place;
}

/** Rows that an insert merged into one that then turned out to differ from the record have only been compared. */
function unmergeFromRecordless(outcomes: Outcome[]): void {
  const recordless = new Set(outcomes.filter(({ id }) => id === undefined).map(({ number }) => number));
  for (const outcome of outcomes)
    if (outcome.outcome === "merged" && recordless.has(outcome.mergedInto as number))
      Object.assign(outcome, { outcome: "unchanged", mergedInto: undefined, note: undefined });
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
  outcome.meant = outcome.id;
  outcome.id = undefined;
  outcome.change = undefined;
}
