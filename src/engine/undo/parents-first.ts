import type { ClearedLookup } from "../../ledger/change.js";
import { idField } from "../records/overlay-find.js";
import type { Records, Search } from "../records/records.js";
import { findWhereAllowed } from "../write/cleared-lookups.js";
import type { UndoRow } from "./row.js";

/** Each generation is a wave, which costs calls. The records of deeper ones come back together. */
const MOST_GENERATIONS = 10;

/** A deleted record, with the records in the Recycle Bin that point to it or to its children. */
export interface Parent {
  row: UndoRow;
  children: string[];
}

/** Whether the row is a delete whose record others pointed to. */
export function wasPointedTo({ change }: UndoRow): boolean {
  return change?.action === "deleted" && change.cleared !== undefined;
}

/**
 * Those of the rows that something still points to. It was deleted before them, or their delete would have cleared
 * its lookup. The other rows keep their place: last deleted and first back, a record finds all that it points to.
 */
export async function findParents(records: Records, rows: UndoRow[]): Promise<Parent[]> {
  const lookupsOf = ({ change }: UndoRow): ClearedLookup[] => change?.cleared ?? [];
  const nameOf = (id: unknown, field: string): string => `${id as string} ${field}`;
  const stillSet = new Set<string>();
  const searches = new Map<string, Search>();
  const asked = new Set<string>();
  for (const { object, field, parent } of rows.flatMap(lookupsOf)) {
    const search = searches.get(`${object}.${field}`) ?? {
      object,
      keyFields: [idField(field)],
      keys: [],
      select: [],
      includeDeleted: true,
      onRecord: ({ Id }) => stillSet.add(nameOf(Id, field)),
    };
    searches.set(`${object}.${field}`, search);
    if (!asked.has(`${object}.${field} ${parent}`)) search.keys.push([parent]);
    asked.add(`${object}.${field} ${parent}`);
  }
  if (searches.size > 0) await findWhereAllowed(records, [...searches.values()]);

  return rows.flatMap((row) => {
    const children = lookupsOf(row)
      .filter(({ id, field }) => id !== row.id && stillSet.has(nameOf(id, field)))
      .map(({ id }) => id);
    return children.length === 0 ? [] : { row, children };
  });
}

/**
 * Sorts parents into generations, the topmost first. A record that is undeleted while its parent is still in the
 * Recycle Bin can lose its lookup. The undo fills that in again, but a dry run could not foresee the write.
 */
export function parentsFirst(parents: Parent[]): UndoRow[][] {
  const generations: Parent[][] = [];
  let left = parents;
  while (left.length > 0 && generations.length < MOST_GENERATIONS - 1) {
    const children = new Set<UndoRow["id"]>(left.flatMap((parent) => parent.children));
    const topmost = left.filter(({ row }) => !children.has(row.id));
    // Only cycles, and what lies beneath them, are left.
    if (topmost.length === 0) break;
    generations.push(topmost);
    left = left.filter(({ row }) => children.has(row.id));
  }
  if (left.length > 0) generations.push(left);
  return generations.map((generation) => generation.map(({ row }) => row));
}
