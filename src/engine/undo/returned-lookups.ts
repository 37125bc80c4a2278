import type { UndoStep } from "../../integration/mapping.js";
import type { ClearedLookup, Related } from "../../ledger/change.js";
import { idField } from "../records/overlay-find.js";
import type { Search, Written } from "../records/records.js";
import type { Sending } from "../targets/target.js";
import type { StepContext } from "../tasks/session.js";

/**
 * By the Id of each record that has just been undeleted: the custom lookups that Salesforce has pointed to it,
 * or to its children, again. They are no one's new work, so undoing this undo may clear them.
 */
export async function readReturnedLookups(
  { step, session, records }: StepContext<UndoStep>,
  sending: Sending,
  results: Written[],
): Promise<Map<string, ClearedLookup[]>> {
  const returned = new Map<string, ClearedLookup[]>();
  const listOf = new Map<unknown, ClearedLookup[]>();
  const back: Related[] = [];
  let place = 0;
  for await (const { changes } of sending.journals())
    for (const { undeleted } of changes) {
      const result = results[place++] as Written;
      if (undeleted === undefined || "error" in result) continue;
      const family = [{ object: step.object?.name ?? "", id: result.id }, ...undeleted.children];
      const list: ClearedLookup[] = [];
      returned.set(result.id, list);
      for (const member of family) listOf.set(member.id, list);
      for (const member of family) back.push(member);
    }
  if (back.length === 0) return returned;

  const { links } = await session.work.undoFacts().need();
  const searches = [...new Set(back.map(({ object }) => object))].flatMap((parentObject) => {
    const keys = back.filter(({ object }) => object === parentObject).map(({ id }) => [id]);
    return (links[parentObject] ?? [])
      .filter(({ field, cascadeDelete }) => field.endsWith("__c") && !cascadeDelete)
      .map(({ childSObject: object, field }): Search => ({
        object,
        keyFields: [idField(field)],
        keys,
        select: [],
        // Its own record may come back only in a later batch.
        includeDeleted: true,
        onRecord(record) {
          const parent = record[field] as string;
          listOf.get(parent)?.push({ object, id: record.Id as string, field, parent });
        },
      }));
  });
  await records.find(searches);
  return returned;
}
