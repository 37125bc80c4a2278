import type { ColumnUse } from "../formula/index.js";
import { segment } from "./columns.js";
import type { SourceShape } from "./mapping.js";

/** Within a list, the name of the row or item that holds it. */
export const OUTER = "Outer";

/** What the items of a list have, as if they were a source of their own. */
export function shapeOfItems(shape: SourceShape | null, each: ColumnUse): SourceShape | null {
  if (shape?.paths === undefined) return null;
  const prefix = `${each.path.map(({ name }) => segment(name)).join(".")}.`.toLowerCase();
  const own = shape.paths
    .filter((path) => path.toLowerCase().startsWith(prefix))
    .map((path) => path.slice(prefix.length));
  // With no item in any row, there is nothing to hold the names against.
  if (own.length === 0) return null;
  const paths = [...own, ...shape.paths.map((path) => `${OUTER}.${path}`)];
  return { paths, repeated: [], pushed: shape.pushed, commaDecimalsSeen: shape.commaDecimalsSeen };
}

/** The reference as the enclosing row would write it, if it reads that row. */
export function outerReference(reference: string): string | undefined {
  const prefix = `${OUTER}.`.toLowerCase();
  return reference.toLowerCase().startsWith(prefix) ? reference.slice(prefix.length) : undefined;
}
