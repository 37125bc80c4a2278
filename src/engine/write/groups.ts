import type { InboundStep } from "../../integration/mapping.js";
import { hasFailed, type Outcome } from "../../ledger/outcome.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../session.js";
import { type Address, valueOf } from "./address.js";
import type { Wanted } from "./compare.js";
import type { ExistingRecords } from "./existing.js";
import { asLinkError, fail, wouldAnswer } from "./outcomes.js";

/** Rows that mean one record, merged in source order. The last one carries the values. */
export interface Group {
  address: Address;
  wanted: Wanted;
  rows: MappedRow[];
  /** The places of its rows among the batch's outcomes. */
  places: number[];
}

/** A row that has failed by itself is left out, and spoils nothing for the others with its key. */
export function groupRows(
  { step, session }: StepContext<InboundStep>,
  rows: MappedRow[],
  outcomes: Outcome[],
  existing: ExistingRecords,
): Iterable<Group> {
  const groups = new Map<string | number, Group>();
  rows.forEach((row, place) => {
    const outcome = outcomes[place] as Outcome;
    const address = row.admitted ? existing.addressOf(row) : undefined;
    if (address === undefined) return;
    if ("code" in address) return void (outcome.outcome === "unchanged" && fail(outcome, [address]));
    if (address.identity !== undefined)
      [outcome.identity, outcome.key] = [address.identity, address.values.join(", ")];
    if (outcome.outcome === "unchanged") join(groups, address, row, place);
    else if (outcome.outcome === "failed")
      outcome.wouldAnswer = wouldAnswer(session.mapping, step, (name) => valueOf(step, row, name));
  });
  // Should a failed row be retried, it may still set the fields that the later rows with its key left alone.
  const failedKeys = new Set(outcomes.filter(hasFailed).map(({ identity }) => identity));
  outcomes.forEach((outcome, place) => {
    if (outcome.identity !== undefined && failedKeys.has(outcome.identity) && !hasFailed(outcome))
      outcome.sets = step.cells
        .filter((_, at) => rows[place]?.values[at] !== undefined)
        .map(({ name }) => name);
  });
  return groups.values();
}

export function groupLinks(
  rows: MappedRow[],
  outcomes: Outcome[],
  existing: ExistingRecords,
): Iterable<Group> {
  const places = new Map(outcomes.map(({ number }, place) => [number, place]));
  const groups = new Map<string | number, Group>();
  for (const row of rows) {
    const place = places.get(row.row.number) as number;
    if (row.errors === undefined) join(groups, existing.addressOf(row) as Address, row, place);
    else fail(outcomes[place] as Outcome, row.errors.map(asLinkError));
  }
  // When the row that carries a group has failed, the rows merged into it fail too, and write nothing.
  return [...groups.values()].filter(({ places }) => outcomes[places.at(-1) as number]?.outcome !== "merged");
}

function join(groups: Map<string | number, Group>, address: Address, row: MappedRow, place: number): void {
  const values = row.values as Wanted;
  const group = groups.get(address.identity ?? place);
  if (group === undefined)
    return void groups.set(address.identity ?? place, {
      address,
      wanted: values,
      rows: [row],
      places: [place],
    });
  group.wanted = group.wanted.map((earlier, at) => (values[at] === undefined ? earlier : values[at]));
  group.rows.push(row);
  group.places.push(place);
}
