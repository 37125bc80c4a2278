import { lookupsIn, type Step } from "../cases/case.js";
import { type Awaiting, holds, type Mapped, mapFields } from "./formulas.js";
import { type Identity, identityOf } from "./identity.js";
import { find } from "./org.js";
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
  const unlinked = Object.entries(mapped.sets).filter(([field]) => !isSelfLink(step, field));
  if (fault !== undefined) return savedAlone(saveRow(turn, placed, Object.fromEntries(unlinked)), fault);
  const result = saveRow(turn, placed, mapped.sets);
  if (result.outcome !== "failed" || !cyclic) return result;
  // The org may have refused the record only when its link came.
  if (unlinked.length === Object.keys(mapped.sets).length || !turn.reading.takes(SAVED_ALONE, row.age))
    return result;
  const alone = saveRow(turn, placed, Object.fromEntries(unlinked));
  return alone.outcome === "failed" ? result : savedAlone(alone, result.cause);
}

const SAVED_ALONE = "a row in a cycle is saved without its failed link";

/** A field outside the key that looks up the step's own object. */
function isSelfLink({ fields, key, object }: Step, field: string): boolean {
  const lookups = fields.filter(({ name }) => name === field).flatMap(({ formula }) => lookupsIn(formula));
  return !key.includes(field) && lookups.some((lookup) => lookup.object === object);
}

function savedAlone(result: RowResult, cause: string | undefined): RowResult {
  return { ...result, savedAlone: result.outcome, outcome: "failed", cause, refused: undefined };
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
