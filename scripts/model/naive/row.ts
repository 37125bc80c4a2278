import { lookupsIn, type Step } from "../cases/case.js";
import { linkOf } from "../cases/objects.js";
import { type Awaiting, holds, type Mapped, mapFields } from "./formulas.js";
import { type Identity, identityOf } from "./identity.js";
import { type Assignments, find } from "./org.js";
import { overtakenBy, withoutNewer } from "./past.js";
import { type AgedRow, newerFields, type RowResult, type Turn } from "./world.js";
import { deleteRecord, type Placed, saveRow } from "./write.js";

export interface SelfLinks {
  awaiting: Awaiting;
  /** The step's rows link to each other in a circle. */
  cyclic: boolean;
}

/** Takes one row through the main pass, against the org as it is now. */
export function takeRow(turn: Turn, row: AgedRow, { awaiting, cyclic }: SelfLinks): RowResult {
  const { world, step } = turn;
  const now = { records: world.records, row: row.values, named: turn.named };
  const wanted = step.when === undefined || holds(step.when, now);
  if (wanted === false) return { row, outcome: "skipped", cause: "when" };
  if (wanted === "ambiguous") return { row, outcome: "failed", cause: "lookup ambiguous" };

  const scope = { ...now, awaiting };
  const fields = step.fields.filter(({ name }) => name !== "Id" && !turn.linkedLater.includes(name));
  let mapped = mapFields(step, fields, scope);
  const identity = identityOf(step, mapped, scope);
  const key = identity.kind === "key" ? JSON.stringify(identity.key) : undefined;
  const found = recordsMeant(turn, row, identity, key);

  const overtaken = overtakenBy(turn, row, { identity, found, mapped });
  if (overtaken !== undefined)
    return {
      row,
      key,
      outcome: "skipped",
      cause: overtaken,
      gaveWayAt: found.length === 1 ? found[0] : undefined,
    };
  if (found.length > 1) return { row, key, outcome: "failed", cause: "key ambiguous" };
  const [id] = found;
  if (step.operation === "delete") return takeDelete(turn, { row, key, id }, identity);
  if (identity.kind === "unknown") return { row, outcome: "failed", cause: identity.cause };

  const outdated = id !== undefined && newerFields(world, id, row.age).length > 0;
  if (id !== undefined) mapped = withoutNewer(turn, row, id, mapped);
  const [fault] = Object.values(mapped.faults);
  if (fault !== undefined && !(cyclic && savedWithoutLinks(turn, row, mapped)))
    return { row, key, outcome: "failed", cause: fault };
  if (id === undefined && step.operation === "update")
    return { row, key, outcome: "failed", cause: "record not found" };
  const placed = { row, key, id, outdated };
  if (fault !== undefined) return savedAlone(saveRow(turn, placed, unlinked(turn, row, mapped)), fault);
  const result = saveRow(turn, placed, mapped.sets);
  if (result.outcome !== "failed" || !cyclic) return result;
  // The org may have refused the record only when its link came.
  const hasLinks = Object.keys(mapped.sets).some((field) => isSelfLink(step, field));
  if (!hasLinks || !turn.reading.takes(SAVED_ALONE, row.age)) return result;
  const alone = saveRow(turn, placed, unlinked(turn, row, mapped));
  return alone.outcome === "failed" ? result : savedAlone(alone, result.cause);
}

const SAVED_ALONE = "a row in a cycle is saved without its failed link";

/** A field outside the key that looks up the step's own object. */
function isSelfLink({ fields, key, object }: Step, field: string): boolean {
  const lookups = fields.filter(({ name }) => name === field).flatMap(({ formula }) => lookupsIn(formula));
  return !key.includes(field) && lookups.some((lookup) => lookup.object === object);
}

/** What is saved of a row whose link fails. The values that it looks up in its own object may have waited too. */
function unlinked({ step, reading }: Turn, row: AgedRow, { sets, faults }: Mapped): Assignments {
  const isValue = (field: string): boolean =>
    isSelfLink(step, field) && linkOf(step.object, field) === undefined;
  const lacksValues =
    Object.keys(faults).some(isValue) ||
    (Object.keys(sets).some(isValue) &&
      reading.takes("a row that is saved without its link lacks its looked-up values too", row.age));
  const isKept = (field: string): boolean => (isValue(field) ? !lacksValues : !isSelfLink(step, field));
  return Object.fromEntries(Object.entries(sets).filter(([field]) => isKept(field)));
}

function savedAlone(result: RowResult, cause: string | undefined): RowResult {
  if (result.outcome === "failed") return { ...result, cause, linkFault: cause };
  return { ...result, savedAlone: result.outcome, outcome: "failed", cause };
}

function recordsMeant(turn: Turn, row: AgedRow, identity: Identity, key: string | undefined): string[] {
  const { world, step, results } = turn;
  if (row.savedAs !== undefined) return row.savedAs in world.records ? [row.savedAs] : [];
  if (identity.kind !== "key") return [];
  const found = find(world.records, step.object, identity.key);
  if (found.length > 0 || step.key[0] !== "Id") return found;
  // Rows that sought the same record become one, even while a field that they sought it by is still to come.
  const twin = results.find((other) => other.key === key && other.outcome === "created");
  return twin?.id === undefined ? [] : [twin.id];
}

function takeDelete(turn: Turn, placed: Placed, identity: Identity): RowResult {
  const { world, step, reading } = turn;
  if (placed.id !== undefined) return deleteRecord(turn, placed, placed.id);
  if (identity.kind === "key") {
    world.idleDeletes.push({ object: step.object, key: identity.key, age: placed.row.age });
    return { ...placed, outcome: "unchanged" };
  }
  const cause = identity.kind === "unknown" ? identity.cause : "blank Id";
  const isOpen = cause === "lookup not found" || cause === "blank Id";
  if (isOpen && reading.takes("a delete whose key is blank or finds no parent", placed.row.age))
    return { ...placed, outcome: "unchanged" };
  return { ...placed, outcome: "failed", cause };
}

function savedWithoutLinks({ step, reading }: Turn, row: AgedRow, { faults }: Mapped): boolean {
  const onlyLinks = Object.keys(faults).every((field) => isSelfLink(step, field));
  return onlyLinks && reading.takes(SAVED_ALONE, row.age);
}
