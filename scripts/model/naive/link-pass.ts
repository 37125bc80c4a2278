import { isDeepStrictEqual } from "node:util";
import { mapFields } from "./formulas.js";
import { withoutNewer } from "./past.js";
import { noteSet, type RowResult, type Turn } from "./world.js";
import { createdInStep, obstacleTo, store } from "./write.js";

/** Fills in the fields that waited, for each row that reached a record. A field that a later step has set stays. */
export function linkPass(turn: Turn): void {
  const { records } = turn.world;
  const start = { ...records };
  for (const result of turn.results) {
    if (result.id === undefined) continue;
    const wasUnchanged = result.outcome === "unchanged";
    const cause = link(turn, result, result.id);
    result.putLinkBack = wasUnchanged && isDeepStrictEqual(records[result.id], start[result.id]);
    if (cause === undefined || isMended(turn, result)) continue;
    turn.saw("a link fails in the link pass");
    const isOwn = result.row.savedAs !== undefined || createdInStep(turn, result.id);
    if (turn.step.operation === "insert" && !isOwn) result.id = undefined;
    result.savedAlone ??= result.outcome;
    result.outcome = "failed";
    result.cause = cause;
  }
}

/** Gives the cause, if the link fails. */
function link(turn: Turn, result: RowResult, id: string): string | undefined {
  const { world, step } = turn;
  const { row } = result;
  if (!(id in world.records)) return undefined;
  const fields = step.fields.filter(({ name }) => turn.linkedLater.includes(name));
  const mapped = mapFields(step, fields, { records: world.records, row: row.values, named: turn.named });
  const { sets, faults } = withoutNewer(turn, row, id, mapped);
  const cause = Object.values(faults)[0] ?? obstacleTo(turn, result, id, sets);
  if (cause !== undefined) return cause;
  noteSet(world, id, [...Object.keys(sets), ...(result.compared ?? [])], result.row.age);
  const outcome = store(turn, id, sets, result.row.age);
  if (result.outcome === "unchanged") result.outcome = outcome;
  return undefined;
}

function isMended({ results, reading }: Turn, { id, row }: RowResult): boolean {
  const hasLater = results.some((other) => other.id === id && other.row.age > row.age);
  return hasLater && reading.takes("a later row with its key mends a refused row", row.age);
}
