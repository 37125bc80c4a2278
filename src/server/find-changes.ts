import type { Ledger } from "../ledger/ledger.js";
import type { Outcome } from "../ledger/outcome.js";
import { isPlaceholderId } from "../ledger/placeholders.js";
import type { Run } from "../ledger/run.js";
import { changesOf, type ShownChange } from "../reports/wording.js";
import type { Paging } from "./find-failures.js";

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

const PAGE_SIZE = 50;
const WRITES = ["created", "updated", "deleted", "sent"];

/** One page of the rows that changed something, or in a dry run would. They come by step, and batch by batch. */
export async function findChanges(
  ledger: Ledger,
  run: Run,
  filter: ChangeFilter,
  page: number,
): Promise<{ rows: ChangedRow[]; paging: Paging }> {
  const rows: ChangedRow[] = [];
  let total = 0;
  for (const step of run.steps.filter(({ name }) => name === (filter.step ?? name)))
    for await (const outcomes of ledger.outcomes(run.id, step))
      for (const outcome of outcomes.filter((candidate) => matches(candidate, filter))) {
        if (Math.floor(total / PAGE_SIZE) === page - 1)
          rows.push(changedRow(step.name, outcome, run.dryRun, filter.field));
        total++;
      }
  return { rows, paging: { page, size: PAGE_SIZE, total } };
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
