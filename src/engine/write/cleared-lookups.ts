import { dependantsOf } from "../../integration/cascades.js";
import type { InboundStep } from "../../integration/mapping.js";
import type { RecordChange } from "../../ledger/change.js";
import { type ChildRelationship, fieldNamed, type ObjectDescribe } from "../../salesforce/describe.js";
import { idField } from "../records/overlay-find.js";
import type { Search } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import type { Journal } from "../workspace/workspace.js";

/**
 * Enters in each delete's change the lookups that it is about to clear, among the objects that the integration
 * knows. An undelete is not sure to fill them in again, so the undo does.
 */
export async function noteClearedLookups(
  context: StepContext<InboundStep>,
  journals: Journal[],
): Promise<void> {
  const changes = new Map<string, RecordChange>();
  for (const journal of journals)
    for (const [at, { action, id }] of journal.writes.entries())
      if (action === "delete") changes.set(id as string, journal.changes[at] as RecordChange);
  await noteLookupsTo(context, [context.step.object.name], changes);
}

/** `going` gives the change that takes each record of the last object in `path`. */
async function noteLookupsTo(
  context: StepContext<InboundStep>,
  path: string[],
  going: Map<string, RecordChange>,
): Promise<void> {
  if (going.size === 0) return;
  const { described } = context.session.mapping;
  const keys = [...going.keys()].map((id) => [id]);
  const generations = linksThatMatter(path, described).map((link) => ({
    link,
    children: new Map<string, RecordChange>(),
  }));
  const searches = generations.map(({ link, children }): Search => {
    const { childSObject: object, field } = link;
    return {
      object,
      keyFields: [idField(field)],
      keys,
      select: [],
      // An earlier batch may have deleted the child, and the undo may bring that back before its parent.
      includeDeleted: object === context.step.object.name,
      onRecord(record) {
        const id = record.Id as string;
        const parent = record[field] as string;
        const change = going.get(parent);
        if (change === undefined) return;
        if (link.cascadeDelete) children.set(id, change);
        else (change.cleared ??= []).push({ object, id, field, parent });
      },
    };
  });
  await context.records.find(searches);
  for (const { link, children } of generations)
    await noteLookupsTo(context, [...path, link.childSObject], children);
}

/** The lookups that a delete clears, and the cascades that lead to more of them. */
function linksThatMatter(path: string[], described: ObjectDescribe[]): ChildRelationship[] {
  return dependantsOf(path.at(-1) as string, described).filter((link) => {
    const { childSObject, field, cascadeDelete, restrictedDelete } = link;
    const child = described.find(({ name }) => name === childSObject);
    if (child === undefined) return false;
    if (!cascadeDelete) return !restrictedDelete && fieldNamed(child, field)?.updateable === true;
    return !path.includes(childSObject) && linksThatMatter([...path, childSObject], described).length > 0;
  });
}
