import type { RowOrder, Wait } from "./row-order.js";

/** Each wave costs two calls. Below this depth it is cheaper to write the rows at once and link them after. */
const DEEPEST_LEVEL = 15;
const IN_CYCLE = -1;

/** A value that is read late could be another value, so those wait only where putting off the links is not enough. */
export const UNLINKED = { nothing: 0, links: 1, valuesToo: 2 };

export interface Levels {
  /** For each row, its wave. */
  waves: Int32Array;
  /** For each group, by its first row: which of its self-references are left to the link pass. */
  unlinked: Uint8Array;
}

/** Gives each row the earliest wave that its waits allow, and breaks the cycles among them. */
export function levelsOf(order: RowOrder): Levels {
  const { later, waits, groups } = order;
  const unlinked = new Uint8Array(groups.length);
  const ignored = new Uint8Array(waits.length);
  const groupOf = (edge: number): number => groups[later[edge] as number] as number;
  const unlinkingFor = (edge: number): number =>
    (waits[edge] as Wait).isLink ? UNLINKED.links : UNLINKED.valuesToo;
  const isPutOff = (edge: number): boolean =>
    (waits[edge] as Wait).deferrable && (unlinked[groupOf(edge)] as number) >= unlinkingFor(edge);
  const holds = (edge: number): boolean => !ignored[edge] && !isPutOff(edge);

  let waves = longestPaths(order, holds);
  /** Applies a remedy to each wait that the test picks, and works the waves out again. */
  function remedy(test: (wait: Wait, row: number) => boolean, apply: (edge: number) => void): void {
    const edges = [...waits.keys()].filter(
      (edge) => holds(edge) && test(waits[edge] as Wait, later[edge] as number),
    );
    if (edges.length === 0) return;
    edges.forEach(apply);
    waves = longestPaths(order, holds);
  }
  /** The same for the waits in a cycle alone. A row that only waits for a cycle goes on waiting. */
  function breakCycles(test: (wait: Wait) => boolean, apply: (edge: number) => void): void {
    if (!waves.includes(IN_CYCLE)) return;
    const reversed = longestPaths({ ...order, earlier: later, later: order.earlier }, holds);
    remedy((wait, row) => waves[row] === IN_CYCLE && reversed[row] === IN_CYCLE && test(wait), apply);
  }
  const unlink = (edge: number): void => {
    unlinked[groupOf(edge)] = Math.max(unlinked[groupOf(edge)] as number, unlinkingFor(edge));
  };
  const ignore = (edge: number): void => {
    ignored[edge] = 1;
  };

  remedy(
    ({ forward, deferrable, isLink }, row) => waves[row] === IN_CYCLE && forward && deferrable && isLink,
    unlink,
  );
  breakCycles(({ deferrable, isLink }) => deferrable && isLink, unlink);
  breakCycles(({ forward, deferrable }) => forward && deferrable, unlink);
  // A cycle of keys or required fields cannot be linked afterwards, so those rows meet the org as it is.
  breakCycles(({ forward }) => forward, ignore);
  if (waits.every(({ deferrable, isLink }) => isLink || !deferrable))
    remedy(({ deferrable }, row) => (waves[row] as number) > DEEPEST_LEVEL && deferrable, unlink);
  return { waves, unlinked };
}

/** IN_CYCLE for a row that waits, directly or not, for a cycle. */
function longestPaths(
  { earlier, later, waits, groups }: RowOrder,
  holds: (edge: number) => boolean,
): Int32Array {
  const waitingFor = new Int32Array(groups.length);
  // The edges that leave each row, as linked lists.
  const firstEdge = new Int32Array(groups.length).fill(-1);
  const nextEdge = new Int32Array(waits.length);
  for (let edge = 0; edge < waits.length; edge++) {
    if (!holds(edge)) continue;
    nextEdge[edge] = firstEdge[earlier[edge] as number] as number;
    firstEdge[earlier[edge] as number] = edge;
    (waitingFor[later[edge] as number] as number)++;
  }

  const waves = new Int32Array(groups.length);
  const ready: number[] = [];
  for (let row = 0; row < groups.length; row++) if (waitingFor[row] === 0) ready.push(row);
  for (let row = ready.pop(); row !== undefined; row = ready.pop())
    for (let edge = firstEdge[row] as number; edge !== -1; edge = nextEdge[edge] as number) {
      const next = later[edge] as number;
      const earliest = (waves[row] as number) + Number((waits[edge] as Wait).nextWave);
      waves[next] = Math.max(waves[next] as number, earliest);
      if (--(waitingFor[next] as number) === 0) ready.push(next);
    }
  return waves.map((wave, row) => (waitingFor[row] === 0 ? wave : IN_CYCLE));
}
