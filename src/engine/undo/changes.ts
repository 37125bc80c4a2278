import type { RecordChange, Values } from "../../ledger/change.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { WriteSettings } from "./course.js";
import { impossible, type UndoRow } from "./row.js";

/** A batch's changes, by the pass that made them. A record has at most one row in each, and the last comes first. */
export function rowsToUndo(
  outcomes: Outcome[],
  { operation }: WriteSettings,
): { main: UndoRow[]; link: UndoRow[] } {
  const main = new Map<string | number, UndoRow>();
  const link = new Map<string | number, UndoRow>();
  for (const outcome of outcomes) {
    const { id, change } = outcome;
    const obstacle = whyNoWayBack(outcome, operation);
    if (obstacle !== undefined) main.set(outcome.number, { ...rowOf(outcome), error: impossible(obstacle) });
    else if (id !== undefined && change !== undefined) {
      fold(main, outcome, id, mainPart(change));
      fold(link, outcome, id, linkPart(change));
    }
  }
  // Once its links have been taken back, a new record holds again what it had before them.
  for (const [id, { change }] of link) {
    const made = main.get(id)?.change;
    if (made?.action === "created") made.after = { ...made.after, ...change?.before };
  }
  return { main: [...main.values()].reverse(), link: [...link.values()].reverse() };
}

function whyNoWayBack(
  { outcome, change, erased }: Outcome,
  operation: WriteSettings["operation"],
): string | undefined {
  if (outcome === "sent") return "This row was delivered, and cannot be called back. Tell its receiver.";
  if (outcome === "unknown")
    return "It is not known whether this row was saved, or as which record. Look for it in the org.";
  if (erased && (outcome === "created" || outcome === "updated" || outcome === "deleted"))
    return `This row ${outcome} the record, and its values have been erased since, so the record stays as it is. Change it by hand if need be.`;
  if (change?.action === "deleted" && operation === "hardDelete")
    return "The record was hard-deleted, which is for good. Load it again from its source.";
  return undefined;
}

function rowOf({ number, line, file, key, identity, id }: Outcome): UndoRow {
  return { number, line, file, key, identity, id, data: id === undefined ? {} : { Id: id } };
}

function only(values: Values = {}, keeps: (field: string) => boolean): Values {
  return Object.fromEntries(Object.entries(values).filter(([field]) => keeps(field)));
}

function mainPart(change: RecordChange): RecordChange | undefined {
  const { action, beforeLink } = change;
  if (action === "unchanged" || action === "absent") return undefined;
  if (beforeLink === undefined) return change;
  const isMain = (field: string): boolean => !(field in beforeLink);
  const after = only(change.after, isMain);
  if (action === "created") return { action, after };
  if (Object.keys(after).length === 0) return undefined;
  return { action, sets: change.sets, before: only(change.before, isMain), after };
}

function linkPart({ beforeLink, after }: RecordChange): RecordChange | undefined {
  if (beforeLink === undefined) return undefined;
  return { action: "updated", before: beforeLink, after: only(after, (field) => field in beforeLink) };
}

/** Rows of one key that were sent one by one each have a change. Together they are one. */
function fold(
  rows: Map<string | number, UndoRow>,
  outcome: Outcome,
  id: string,
  change?: RecordChange,
): void {
  if (change === undefined) return;
  const row = rows.get(id);
  if (row?.change === undefined) {
    rows.set(id, { ...rowOf(outcome), change });
    return;
  }
  const first = row.change;
  const before = first.action === "created" ? undefined : { ...change.before, ...first.before };
  row.change = { ...first, before, after: { ...first.after, ...change.after } };
}

/** Collects, by object, the lookups that a step's deletes cleared, as updates to take back. */
export class ClearedLookups {
  readonly byObject = new Map<string, Map<string, UndoRow>>();

  add({ line, file, change }: Outcome): void {
    for (const { object, id, field, parent } of change?.cleared ?? []) {
      const rows = this.byObject.get(object) ?? new Map<string, UndoRow>();
      this.byObject.set(object, rows);
      const known = rows.get(id);
      rows.set(id, {
        ...(known ?? { number: rows.size + 1, line, file, id, key: id, data: { Id: id }, byDelete: true }),
        change: {
          action: "updated",
          before: { ...known?.change?.before, [field]: parent },
          after: { ...known?.change?.after, [field]: null },
        },
      });
    }
  }
}
