import type { ReadSettings } from "../file-settings.js";
import type { Row } from "../source.js";
import { collector, type Foreseen, LARGEST_AWAITED } from "./collect.js";
import { findEach, guessEach, lineage, pathOf } from "./each.js";
import type { Tree } from "./events.js";
import { isIdoc, NoDataMarks } from "./idoc.js";
import { type Holder, Inheritance } from "./inherit.js";
import { addNamedPaths, namedPaths } from "./named-paths.js";
import { survey } from "./survey.js";

/**
 * The rows of an XML or JSON document. One pass learns its paths, and one makes the rows. Between
 * them, where a large ancestor has fields after its rows, a third fetches those fields.
 */
export async function* treeRows(
  tree: Tree,
  { each, uses = [] }: Pick<ReadSettings, "each" | "uses">,
  notes: string[],
): AsyncGenerator<Row[]> {
  const top = await survey(tree, each);
  const item = each === undefined ? guessEach(top, tree.name) : findEach(top, each, tree.name);
  if (!item) return;
  if (each === undefined && item !== top)
    notes.push(`${tree.name}: each ${pathOf(item)} was read as a row. Set \`each\` if that is wrong.`);

  const path = lineage(item);
  const named = namedPaths(path, uses);
  const inheritance = new Inheritance(path);
  const marks = isIdoc(top) ? new NoDataMarks() : undefined;

  function complete(row: Row, holder: Holder | undefined): void {
    if (named.length > 0) addNamedPaths(row, holder, named, path);
    if (holder) inheritance.fill(row, holder);
    marks?.replaceIn(row);
  }

  const foreseen: Foreseen = new Map();
  const mustLookAhead = path.some(
    ({ parent, followed }) => parent && followed && parent.largestItem > LARGEST_AWAITED,
  );
  for (const pass of mustLookAhead ? [undefined, complete] : [complete]) {
    const sink = collector(tree.name, path, foreseen, pass);
    for await (const played of tree.play(sink)) yield played.take();
  }
  notes.push(...inheritance.notes(tree.name), ...(marks?.notes(tree.name) ?? []));
}
