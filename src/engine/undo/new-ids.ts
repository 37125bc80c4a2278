import type { RecordChange, Values } from "../../ledger/change.js";
import type { StepContext } from "../tasks/session.js";

/** By their old Ids: the records that undos have created again, this one's earlier steps included. */
export async function readNewIds({ session }: StepContext): Promise<Map<string, string>> {
  const { host, mapping } = session;
  const newIds = new Map<string, string>();
  const withoutBin = mapping.described.filter(({ undeletable }) => undeletable === false);
  if (withoutBin.length === 0) return newIds;
  for (const other of (await session.related()).undos)
    for (const step of other.steps.filter(({ object }) => withoutBin.some(({ name }) => name === object)))
      for await (const outcomes of host.ledger.outcomes(other.id, step))
        for (const { id, change } of outcomes)
          if (id !== undefined && change?.replaces !== undefined) newIds.set(change.replaces, id);
  return newIds;
}

export function currentId(newIds: Map<string, string>, id: string): string {
  const next = newIds.get(id);
  return next === undefined ? id : currentId(newIds, next);
}

/** The change, with its lookups leading to the records that have taken their parents' places. */
export function withCurrentIds(
  newIds: Map<string, string>,
  change: RecordChange,
  isLookup: (field: string) => boolean,
): RecordChange {
  if (newIds.size === 0) return change;
  function renewed(values: Values = {}): Values {
    const copy = { ...values };
    for (const [field, value] of Object.entries(values))
      if (typeof value === "string" && isLookup(field)) copy[field] = currentId(newIds, value);
    return copy;
  }
  return { ...change, before: renewed(change.before), after: renewed(change.after) };
}
