// What newer rows mean for a retried one. A row on its first try has none, so nothing here stops it.
import { linkOf } from "../cases/objects.js";
import { evaluate, type Mapped } from "./formulas.js";
import type { Identity } from "./identity.js";
import { assign, matches, withDependants } from "./org.js";
import { Undefined } from "./readings.js";
import { type AgedRow, newerFields, type Turn } from "./world.js";

/** Why the row must be left out altogether, if it must. `found` are the records that its key names now. */
export function overtakenBy(
  turn: Turn,
  row: AgedRow,
  { identity, found, mapped }: { identity: Identity; found: string[]; mapped: Mapped },
): string | undefined {
  const { world, step, reading } = turn;
  const isNewer = (entry: { object: string; age: number }): boolean =>
    entry.object === step.object && entry.age > row.age;
  const earlier = world.earlier.filter(isNewer);
  const idleDeletes = world.idleDeletes.filter(isNewer);

  if (row.savedAs !== undefined && !(row.savedAs in world.records)) return "deleted since";
  if (identity.kind === "key") {
    const holders = earlier.filter(({ values }) => matches(values, identity.key));
    const sameKey = idleDeletes.some(({ key }) => JSON.stringify(key) === JSON.stringify(identity.key));
    if (holders.some(({ id }) => id in world.records && !found.includes(id)))
      throw new Undefined("a newer row has changed the key of a retried row's record");
    if (sameKey || holders.some(({ id }) => !(id in world.records))) {
      const madeAgain =
        (found.length > 0 || step.operation === "delete") &&
        reading.takes("a retried row's record was deleted and made again", row.age);
      if (!madeAgain) return "deleted since";
    }
  }

  const wouldHold = assign({}, mapped.sets);
  const mayBeDeleted =
    (found.length === 0 && idleDeletes.some(({ key }) => matches(wouldHold, key))) ||
    (identity.kind === "unknown" && earlier.some(({ deleted }) => deleted));
  if (mayBeDeleted && reading.takes("a retried row would have been deleted by another key", row.age))
    return "deleted since";

  const lostParent = found.length === 0 && step.operation !== "delete" && hasDeletedParent(turn, row);
  if (lostParent && reading.takes("a retried row would have been deleted with its parent", row.age))
    return "deleted since";

  const mappedFields = [...Object.keys(mapped.sets), ...Object.keys(mapped.faults)];
  const isOutdated = (id: string): boolean =>
    mappedFields.every((field) => newerFields(world, id, row.age).includes(field));
  if (
    found.length > 1 &&
    found.some(isOutdated) &&
    reading.takes("a retried row is bad only where newer rows have written", row.age)
  )
    return "written since";

  if (step.operation !== "delete" || found.length !== 1) return undefined;
  const hasNewerData = (id: string): boolean => newerFields(world, id, row.age).length > 0;
  if (hasNewerData(found[0]!)) return "written since";
  const cascades = withDependants(world.records, found[0]!).some(hasNewerData);
  return cascades && reading.takes("a retried delete cascades into newer data", row.age)
    ? "written since"
    : undefined;
}

/** Whether one of the row's cascading links would find a record that a newer row has deleted. */
function hasDeletedParent({ world, step }: Turn, row: AgedRow): boolean {
  const deleted = world.earlier.filter((entry) => entry.deleted && entry.age > row.age);
  const records = Object.fromEntries(deleted.map((entry) => [entry.id, entry]));
  return step.fields
    .filter(({ name }) => linkOf(step.object, name)?.cascades)
    .some(({ formula }) => evaluate(formula, { records, row: row.values }).value !== null);
}

/** The row without the fields that newer rows have set. */
export function withoutNewer({ world, reading }: Turn, row: AgedRow, id: string, mapped: Mapped): Mapped {
  const newer = newerFields(world, id, row.age);
  const older = <T>(byField: Record<string, T>): Record<string, T> =>
    Object.fromEntries(Object.entries(byField).filter(([field]) => !newer.includes(field)));
  const faulty = Object.keys(mapped.faults);
  const forgiven =
    faulty.length > 0 &&
    faulty.every((field) => newer.includes(field)) &&
    reading.takes("a retried row is bad only where newer rows have written", row.age);
  return { sets: older(mapped.sets), faults: forgiven ? {} : mapped.faults };
}
