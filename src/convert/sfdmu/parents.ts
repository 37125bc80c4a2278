import { same } from "../draft.js";
import type { JobObject } from "./job-object.js";
import type { Rows } from "./rows.js";
import { isCustom, isUsualParent, likelyParents, lookupFieldOf } from "./standard.js";

/** The object that a lookup leads to. */
export interface Parent {
  name: string;
  /** Undefined if it is not in the object set. */
  object: JobObject | undefined;
}

const SALESFORCE_ID = /^[a-z0-9]{5}[0-9][a-z0-9]{9}([a-z0-5]{3})?$/i;

export const areIds = (cells: string[]): boolean =>
  cells.some(Boolean) && cells.every((cell) => cell === "" || SALESFORCE_ID.test(cell));

/** The header of a key's column, after any relationship: `Name`, or `$$Name$Type`. */
export const keyColumn = (key: string[]): string => (key.length > 1 ? `$$${key.join("$")}` : key.join());

/** By the names alone. */
export function parentNamed(child: string, relationship: string, set: JobObject[]): Parent | undefined {
  const likely = likelyParents(child, relationship);
  const object = likely.flatMap((name) => set.filter((other) => same(other.name, name)))[0];
  const name = object?.name ?? (/__r$/i.test(relationship) ? undefined : likely.find(isUsualParent));
  return name === undefined ? undefined : { name, object };
}

/** What the job says, or else the names, or else the rows. `check` holds the answer against the org. */
export function parentOf(
  child: JobObject,
  rows: Rows,
  relationship: string,
  set: JobObject[],
): Parent | undefined {
  const field = lookupFieldOf(relationship);
  const said =
    child.query.parents.get(field.toLowerCase()) ??
    child.settings.polymorphicLookups.find(({ fieldName }) => same(fieldName, field))?.referencedObjectType;
  if (said) return { name: said, object: set.find(({ name }) => same(name, said)) };
  const named = parentNamed(child.name, relationship, set);
  if (named !== undefined) return named;

  const byKey = set.filter(({ key }) => key.length > 1 && rows.has(`${relationship}.${keyColumn(key)}`));
  const byValues = set.filter((other) =>
    hasKeysIn(other, rows.cells(`${relationship}.${keyColumn(other.key)}`)),
  );
  const [object, ...others] =
    [byKey, holdersOf(rows, field, set), byValues].find((found) => found.length > 0) ?? [];
  return object === undefined || others.length > 0 ? undefined : { name: object.name, object };
}

/** The objects whose files have the Ids that a column holds. */
export function holdersOf(rows: Rows, field: string, set: JobObject[]): JobObject[] {
  if (!rows.has(field)) return [];
  const cells = rows.cells(field);
  const ownIds = rows.cells("Id");
  // A custom field may keep the row's own Id, or hold numbers that only happen to be some file's Ids.
  if (isCustom(field) && (!areIds(cells) || cells.some((cell, at) => cell !== "" && cell === ownIds[at])))
    return [];
  return set.filter((object) => hasAnyOf(object, cells));
}

export function hasAnyOf({ rows }: JobObject, cells: string[]): boolean {
  const ids = new Set(rows?.cells("Id"));
  return cells.some((cell) => cell !== "" && ids.has(cell));
}

function hasKeysIn({ rows, key }: JobObject, cells: string[]): boolean {
  const keys = new Set(rows?.cells(keyColumn(key)));
  return cells.some(Boolean) && cells.every((cell) => cell === "" || keys.has(cell));
}
