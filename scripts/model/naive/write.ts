import { isDeepStrictEqual } from "node:util";
import type { OrgRecord, Values } from "../cases/case.js";
import { REFUSED_NOTE } from "../cases/objects.js";
import {
  assign,
  type Assignments,
  isAboveItself,
  matches,
  refusalOf,
  remove,
  withDependants,
} from "./org.js";
import { AWAITED, Undefined } from "./readings.js";
import { newerFields, noteEarlier, noteSet, type RowResult, type Turn } from "./world.js";

/** A row whose record, if it has one, is known. */
export type Placed = Pick<RowResult, "row" | "id" | "key" | "outdated">;

export function deleteRecord(turn: Turn, placed: Placed, id: string): RowResult {
  const { world } = turn;
  if (turn.refusing && world.records[id]!.values.Note__c === REFUSED_NOTE)
    return { ...placed, id: undefined, outcome: "failed", cause: "refused note" };
  const gone = withDependants(world.records, id);
  if (gone.length > 1) turn.saw("a delete cascades");
  for (const each of gone) noteEarlier(world, each, placed.row.age, true);
  remove(world.records, id);
  return { ...placed, outcome: "deleted" };
}

/** Creates or updates the row's record. */
export function saveRow(turn: Turn, placed: Placed, sets: Assignments): RowResult {
  const { world, reading, step } = turn;
  const { age } = placed.row;
  const id = placed.id ?? `${step.object}:new${age}`;

  // Rows with one key are merged, so the org may never see a fault that a later row writes over.
  const refused = turn.results
    .filter((other) => other.refused && other.key && other.key === placed.key)
    .filter(
      (other) =>
        !reading.takes(
          "a refused row goes in an earlier wave than the row that would mend it",
          other.row.age,
        ),
    );
  const carried = refused.map((other) => {
    const newer = newerFields(world, id, other.row.age);
    return Object.fromEntries(Object.entries(other.refused!).filter(([field]) => !newer.includes(field)));
  });
  const together = Object.assign({}, ...carried, sets) as Assignments;
  if (
    refused.length > 0 &&
    obstacleTo(turn, placed, id, together) === undefined &&
    reading.takes("a later row with its key mends a refused row", age)
  ) {
    for (const other of refused) {
      noteSet(world, id, Object.keys(other.refused!), other.row.age);
      Object.assign(other, { id, cause: other.linkFault, refused: undefined });
      if (other.linkFault === undefined) other.outcome = "merged";
      else other.savedAlone = "merged";
    }
    noteSet(world, id, Object.keys(sets), age);
    return { ...placed, id, outcome: store(turn, id, together, age) };
  }

  const cause = obstacleTo(turn, placed, id, sets);
  if (
    cause === "already exists" &&
    placed.outdated &&
    reading.takes("a retried insert meets a newer record", age)
  )
    return { ...placed, id: undefined, outcome: "skipped", cause: "written since" };
  if (cause !== undefined) return { ...placed, id: undefined, outcome: "failed", cause, refused: sets };
  const isOthers =
    step.operation === "insert" &&
    id in world.records &&
    placed.row.savedAs !== id &&
    !createdInStep(turn, id);
  const outcome = store(turn, id, sets, age);
  if (isOthers && turn.linkedLater.length > 0) return { ...placed, id, outcome, compared: Object.keys(sets) };
  noteSet(world, id, Object.keys(sets), age);
  return { ...placed, id, outcome };
}

export function obstacleTo(turn: Turn, placed: Placed, id: string, sets: Assignments): string | undefined {
  const { world, step } = turn;
  const before = world.records[id]?.values;
  if (before !== undefined && matches(before, sets)) return undefined;
  if (before !== undefined && step.operation === "insert" && !mayFillIn(turn, placed, id))
    return "already exists";
  const values = assign(before ?? {}, sets);
  const record = { id, object: step.object, values };
  const refusal = refusalOf(world.records, record, turn.refusing);
  if (refusal === "circular" && sharesCircle(turn, record))
    throw new Undefined("several rows close a circle that the org refuses");
  if (refusal === "refused note" && isPutBack(turn, placed, id, values)) return undefined;
  // The org is asked only if something changes, and that depends on a link which is not known yet.
  const awaits = Object.values(values).some((value) => value.startsWith(AWAITED));
  if (refusal === "refused note" && awaits && wasRefusedAtStart(turn, id))
    throw new Undefined("a record that the org would refuse may need no write");
  if (refusal !== "create-only" || !createdInStep(turn, id)) return refusal;
  if (!turn.reading.takes("a later row changes a create-only field of a new record", placed.row.age))
    return refusal;
  return refusalOf({ ...world.records, [id]: record }, record, turn.refusing);
}

function wasRefusedAtStart({ world, results }: Turn, id: string): boolean {
  const start = world.earlier.find(
    (entry) => entry.id === id && results.some(({ row }) => row.age === entry.age),
  );
  return (start ?? world.records[id])?.values.Note__c === REFUSED_NOTE;
}

/** Whether the circle would be no circle without the links that the step's other rows have made. */
function sharesCircle({ world, results }: Turn, record: OrgRecord & { id: string }): boolean {
  const ages = results.map(({ row }) => row.age);
  const untouched = { ...world.records };
  for (const entry of world.earlier.toReversed()) if (ages.includes(entry.age)) untouched[entry.id] = entry;
  return !isAboveItself({ ...untouched, [record.id]: record }, record.id);
}

/** Merged, such rows change nothing, so the org is not asked. */
function isPutBack({ world, results, reading }: Turn, { row }: Placed, id: string, values: Values): boolean {
  const start = world.earlier.find(
    (entry) => entry.id === id && results.some((other) => other.row.age === entry.age),
  );
  return (
    isDeepStrictEqual(start?.values, values) &&
    reading.takes("rows with one key put a record back as it was", row.age)
  );
}

export function createdInStep({ results }: Turn, id: string): boolean {
  return results.some((other) => other.id === id && (other.savedAlone ?? other.outcome) === "created");
}

/** An insert changes no record but its own, which rows with one key share. */
function mayFillIn(turn: Turn, { row, outdated }: Placed, id: string): boolean {
  if (row.savedAs === id) return true;
  if (createdInStep(turn, id))
    return !turn.reading.takes("an insert repeats a key with other values", row.age);
  return outdated === true && turn.reading.takes("a retried insert fills in a newer record", row.age);
}

export function store(
  turn: Turn,
  id: string,
  sets: Assignments,
  age: number,
): "created" | "updated" | "unchanged" {
  const { world, step } = turn;
  const before = world.records[id]?.values;
  if (before !== undefined && matches(before, sets)) return "unchanged";
  if (before !== undefined) noteEarlier(world, id, age, false);
  world.records[id] = { object: step.object, values: assign(before ?? {}, sets) };
  return before === undefined ? "created" : "updated";
}
