import { dependantsOf } from "../../integration/cascades.js";
import type { InboundStep, Index } from "../../integration/mapping.js";
import { keyIn, type LookupKey, signature } from "../map/lookups.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../tasks/session.js";
import { newerOutcomes } from "./newer-outcomes.js";

/**
 * Skips the old rows whose parent a newer row has deleted, where that delete takes its children with it.
 * Had such a row loaded at its turn, its record would be gone now. `rows` are those that have no record.
 */
export async function skipChildrenOfDeleted(
  context: StepContext<InboundStep>,
  rows: MappedRow[],
): Promise<void> {
  const indexes = new Set<Index>();
  const children = new Map<string, MappedRow[]>();
  for (const row of rows)
    for (const { index, key } of missedParents(context.step, row)) {
      indexes.add(index);
      const siblings = children.get(signature(index, key)) ?? [];
      children.set(signature(index, key), siblings);
      siblings.push(row);
    }

  for (const index of indexes) {
    const batches = newerOutcomes(context, ({ object }) => object === index.object.name);
    for await (const { outcomes, isNewer, show } of batches)
      for (const outcome of outcomes) {
        if (outcome.change?.action !== "deleted") continue;
        const { before = {} } = outcome.change;
        const key = keyIn(index, (field) => before[field]);
        if (key === undefined) continue;
        for (const child of children.get(signature(index, key)) ?? [])
          if (isNewer(outcome, child.row.number))
            child.skipped ??= `Its ${index.object.name} was deleted by ${show(outcome)}, which would have taken this record with it, so this row was not sent again.`;
      }
  }
}

function missedParents({ object }: InboundStep, { orphaned = [] }: MappedRow): LookupKey[] {
  const cascading = orphaned.filter(({ field, lookupKey }) => {
    const parent = lookupKey.index.object;
    return dependantsOf(parent.name, [parent, object]).some(
      (link) => link.cascadeDelete && link.childSObject === object.name && link.field === field,
    );
  });
  return cascading.map(({ lookupKey }) => lookupKey);
}
