import { firstPlaces } from "./hashes.js";
import type { Survey } from "./survey.js";

export const IN_CYCLE = -1;

/**
 * For each group of rows, named by its first row: how many ancestors among the step's rows have to
 * be written before it. IN_CYCLE where that has no end.
 */
export function levelsOf({ asks, answers }: Survey, groups: Int32Array): Int32Array {
  const rows = groups.length;
  // Each question is a node between the rows that answer it and the rows that ask it.
  const questions = firstPlaces([...answers.hashes, ...asks.hashes]);
  const nodes = rows + answers.rows.length;
  const waitingFor = new Int32Array(nodes);
  const firstEdge = new Int32Array(nodes).fill(-1);
  const nextEdge = new Int32Array(questions.length);
  const edgeEnd = new Int32Array(questions.length);

  questions.forEach((question, edge) => {
    if (question >= answers.rows.length) return;
    const isAnswer = edge < answers.rows.length;
    const group = groups[
      (isAnswer ? answers.rows[edge] : asks.rows[edge - answers.rows.length]) as number
    ] as number;
    const [from, to] = isAnswer ? [group, rows + question] : [rows + question, group];
    nextEdge[edge] = firstEdge[from] as number;
    firstEdge[from] = edge;
    edgeEnd[edge] = to;
    (waitingFor[to] as number)++;
  });

  const depth = new Int32Array(nodes);
  const ready: number[] = [];
  waitingFor.forEach((count, node) => count === 0 && ready.push(node));
  for (let node = ready.pop(); node !== undefined; node = ready.pop())
    for (let edge = firstEdge[node] as number; edge !== -1; edge = nextEdge[edge] as number) {
      const to = edgeEnd[edge] as number;
      depth[to] = Math.max(depth[to] as number, (depth[node] as number) + (to < rows ? 1 : 0));
      if (--(waitingFor[to] as number) === 0) ready.push(to);
    }
  return depth.slice(0, rows).map((level, group) => (waitingFor[group] === 0 ? level : IN_CYCLE));
}
