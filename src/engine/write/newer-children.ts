import type { InboundStep } from "../../integration/mapping.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../tasks/session.js";
import type { ExistingRecords } from "./existing.js";
import { newerOutcomes } from "./newer-outcomes.js";

/** Skips the old deletes of records that a newer row has pointed to, since they would take its record or its lookup. */
export async function skipParentsOfNewer(
  context: StepContext<InboundStep>,
  rows: MappedRow[],
  existing: ExistingRecords,
): Promise<void> {
  const byId = new Map<unknown, MappedRow[]>();
  for (const row of rows) {
    const identity = existing.identityOf(row);
    if (row.skipped !== undefined || identity === undefined || "code" in identity) continue;
    for (const { Id } of existing.at(identity)) byId.set(Id, [...(byId.get(Id) ?? []), row]);
  }
  if (byId.size === 0) return;

  for await (const { outcomes, show } of newerOutcomes(context, ({ object }) => object !== undefined))
    for (const outcome of outcomes)
      for (const [field, value] of Object.entries(outcome.change?.after ?? {}))
        for (const row of byId.get(value) ?? [])
          row.skipped ??= `While this run was held, ${show(outcome)} pointed ${field} to this record, so it was not deleted.`;
}
