import type { UndoRow } from "./row.js";

/** Each generation is a wave, which costs calls. The records of deeper ones come back together. */
const MOST_GENERATIONS = 10;

/** Whether the row is a delete whose record others pointed to. */
export function isDeletedParent({ change }: UndoRow): boolean {
  return change?.action === "deleted" && change.cleared !== undefined;
}

/**
 * Sorts deleted parents into generations, the topmost first. A record that is undeleted while its parent is still in
 * the Recycle Bin can lose its lookup. The undo fills that in again, but a dry run could not foresee the write.
 */
export function parentsFirst(parents: UndoRow[]): UndoRow[][] {
  const generations: UndoRow[][] = [];
  let left = parents;
  while (left.length > 0 && generations.length < MOST_GENERATIONS - 1) {
    const children = new Set(left.flatMap(childrenOf));
    const topmost = left.filter(({ id }) => !children.has(id));
    // Only cycles, and what lies beneath them, are left.
    if (topmost.length === 0) break;
    generations.push(topmost);
    left = left.filter(({ id }) => children.has(id));
  }
  return left.length > 0 ? [...generations, left] : generations;
}

function childrenOf({ id, change }: UndoRow): UndoRow["id"][] {
  return (change?.cleared ?? []).map((child) => child.id).filter((child) => child !== id);
}
