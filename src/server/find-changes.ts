import type { Outcome } from "../ledger/outcome.js";
import { isPlaceholderId } from "../ledger/placeholders.js";
import { changesOf, type ShownChange } from "../reports/wording.js";
import type { PageWanted, Paging } from "./paging.js";
import type { RunAtHand } from "./readings.js";

export interface ChangeFilter {
  step?: string;
  outcome?: string;
  /** Only the existing records on which this field changes, and only that change. */
  field?: string;
}

export interface ChangedRow extends Pick<
  Outcome,
  "number" | "line" | "file" | "outcome" | "key" | "id" | "note"
> {
  step: string;
  changes: ShownChange[];
}

const WRITES = ["created", "updated", "deleted", "sent"];

/** One page of the rows that changed something, or in a dry run would. They come by step, and batch by batch. */
export async function findChanges(
  { ledger, run, remember }: RunAtHand,
  filter: ChangeFilter,
  { page, size }: PageWanted,
): Promise<{ rows: ChangedRow[]; paging: Paging }> {
  const rows: ChangedRow[] = [];
  let total = 0;
  for (const step of run.steps.filter(({ name }) => name === (filter.step ?? name))) {
    const matching = async (batch: number): Promise<Outcome[]> =>
      ((await ledger.batch(run.id, step.index, batch))?.outcomes ?? []).filter((row) => matches(row, filter));
    const counts = await remember(run, ["changes by batch", step.index, filter], async () => {
      const counted: { batch: number; count: number }[] = [];
      for (const batch of await ledger.doneBatches(run.id, step))
        counted.push({ batch, count: (await matching(batch)).length });
      return counted;
    });
    for (const { batch, count } of counts) {
      const from = Math.max((page - 1) * size - total, 0);
      total += count;
      if (from >= count || rows.length === size) continue;
      for (const outcome of (await matching(batch)).slice(from, from + size - rows.length))
        rows.push(changedRow(step.name, outcome, run.dryRun, filter.field));
    }
  }
  return { rows, paging: { page, size, total } };
}

export function changedRow(step: string, row: Outcome, dryRun: boolean, onlyField?: string): ChangedRow {
  const { number, line, file, outcome, key, id, note } = row;
  const changes = changesOf(row, dryRun).filter(({ field }) => field === (onlyField ?? field));
  return { step, number, line, file, outcome, key, id: isPlaceholderId(id) ? undefined : id, note, changes };
}

/** A failed row may have changed some of its fields, as in an undo with a conflict. */
function matches({ outcome, change }: Outcome, filter: ChangeFilter): boolean {
  if (filter.outcome !== undefined && outcome !== filter.outcome) return false;
  if (filter.field !== undefined)
    return change?.action === "updated" && Object.hasOwn(change.after ?? {}, filter.field);
  return WRITES.includes(outcome) || WRITES.includes(change?.action ?? "");
}
