import type { ObjectDescribe } from "../describe.js";
import type { Org } from "../org.js";
import type { Write } from "../write.js";
import { findRecords, type Found } from "../writing/read-back.js";
import { KEYLESS_INSERT, type Route } from "../writing/routes.js";
import { withIds } from "./job.js";
import type { Graph, GraphState } from "./state.js";

/**
 * Gives a result to each graph that the org shows to have been saved. Returns those of which it has some new
 * records but not the whole: they were being saved during this look, or another writer has made those records.
 */
export async function lookFor(org: Org, state: GraphState, graphs: Graph[]): Promise<Graph[]> {
  const found = await findAll(org, state, graphs);
  const partlyFound: Graph[] = [];
  for (const graph of graphs) {
    const creates = state.creates(graph).filter((row) => found.has(row));
    if (isSaved(state, graph, found))
      state.succeed(graph, new Map(creates.map((row) => [row, found.get(row)?.ids[0] as string])));
    else if (creates.some((row) => found.get(row)?.ids.length !== 0)) partlyFound.push(graph);
  }
  return partlyFound;
}

function isSaved(state: GraphState, { rows }: Graph, found: Map<number, Found>): boolean {
  const findings = (action: Write["action"]): Found[] =>
    rows.filter((row) => state.at(row).write.action === action).flatMap((row) => found.get(row) ?? []);
  const holdValues = (records: Found[]): boolean => records.every(({ holdsValues }) => holdsValues);
  const created = findings("create");
  if (created.some(({ ids }) => ids.length !== 1)) return false;
  if (findings("delete").some(({ ids }) => ids.length > 0)) return false;
  // A trigger may have changed some values, so it is enough that the new records or the old ones have theirs.
  return holdValues(findings("update")) || (created.length > 0 && holdValues(created));
}

/** By row. It goes in rounds, as a child is sought once its parent's Id is known. A create with no key is left out. */
async function findAll(org: Org, state: GraphState, graphs: Graph[]): Promise<Map<number, Found>> {
  let waiting = graphs.flatMap(({ rows }) => rows).filter((row) => state.routeOf(row) !== KEYLESS_INSERT);
  const pending = new Set<unknown>(state.job.writes.flatMap(({ pendingId }) => pendingId ?? []));
  const ids = new Map<string, string>();
  const found = new Map<number, Found>();
  const writes: Write[] = [];
  for (;;) {
    for (const row of waiting) writes[row] = withIds(state.at(row).write, ids);
    const isDue = (row: number): boolean =>
      !Object.values((writes[row] as Write).values).some((value) => pending.has(value));
    const due = waiting.filter(isDue);
    if (due.length === 0) return found;
    waiting = waiting.filter((row) => !isDue(row));

    for (const { object, route, rows } of byRoute(state, due))
      for (const [row, records] of await findRecords(org, { object, writes }, route, rows)) {
        found.set(row, records);
        const { pendingId } = state.at(row);
        if (pendingId !== undefined && records.ids.length === 1) ids.set(pendingId, records.ids[0] as string);
      }
  }
}

function byRoute(
  state: GraphState,
  rows: number[],
): { object: ObjectDescribe; route: Route; rows: number[] }[] {
  const groups: ReturnType<typeof byRoute> = [];
  for (const row of rows) {
    const { object } = state.at(row);
    const route = state.routeOf(row);
    const group = groups.find((other) => other.object === object && other.route === route);
    if (group === undefined) groups.push({ object, route, rows: [row] });
    else group.rows.push(row);
  }
  return groups;
}
