import type { Ledger } from "../ledger/ledger.js";
import { withoutPlaceholder } from "../ledger/placeholders.js";
import type { Run } from "../ledger/run.js";
import { withCommas } from "../problems/counts.js";
import type { ShownChange } from "./wording.js";

/** What one step did, or would do, to one field of the records that were there already. */
export interface FieldSummary {
  step: string;
  field: string;
  /** Records on which it had a value and gets another. */
  changed: number;
  /** Records on which it was empty. */
  filled: number;
  /** Records on which it had a value and loses it. */
  cleared: number;
  /** The first few, where they were asked for. */
  examples?: (Omit<ShownChange, "field"> & { key?: string; line: number })[];
}

/** Step by step, the most affected field first. */
export async function summariseFields(ledger: Ledger, run: Run, examples = 0): Promise<FieldSummary[]> {
  const all: FieldSummary[] = [];
  for (const step of run.steps.filter(({ updated, failed, merged }) => updated + failed + merged > 0)) {
    const fields = new Map<string, FieldSummary>();
    for await (const changes of ledger.changes(run.id, step))
      for (const change of changes.filter(({ action }) => action === "updated"))
        for (const { field, before, after } of change.fields) {
          const summary = fields.get(field) ?? { step: step.name, field, changed: 0, filled: 0, cleared: 0 };
          fields.set(field, summary);
          if (after === null) summary.cleared++;
          else if (before === null) summary.filled++;
          else summary.changed++;
          if ((summary.examples?.length ?? 0) >= examples) continue;
          const example = { key: change.key, line: change.line, from: before, to: withoutPlaceholder(after) };
          summary.examples = [...(summary.examples ?? []), example];
        }
    all.push(...[...fields.values()].sort((a, b) => recordsOf(b) - recordsOf(a)));
  }
  return all;
}

const recordsOf = ({ changed, filled, cleared }: FieldSummary): number => changed + filled + cleared;

/** Such as "Phone: changed on 12, cleared on 1,996". */
export function showFieldSummary(summary: FieldSummary): string {
  const parts = (["changed", "filled", "cleared"] as const)
    .filter((kind) => summary[kind] > 0)
    .map((kind) => `${kind} on ${withCommas(summary[kind])}`);
  return `${summary.field}: ${parts.join(", ")}`;
}
