import type { InboundStep } from "../../integration/mapping.js";
import type { RecordChange } from "../../ledger/change.js";
import { Refusal } from "../../salesforce/connection/failures.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import { idField } from "../records/overlay-find.js";
import { type Records, type Search, valueIn } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import type { Journal } from "../workspace/workspace.js";

/** A lookup that is emptied when the record that it points to is deleted. */
interface Clearable {
  object: string;
  field: string;
  to: string;
  /** Null where no path leads through it. */
  relationship: string | null;
}

/** Standard lookups that are looked for even where the integration does not know their object. */
const COMMON: Clearable[] = [
  { object: "Contact", field: "ReportsToId", to: "Contact", relationship: "ReportsTo" },
  { object: "Opportunity", field: "CampaignId", to: "Campaign", relationship: "Campaign" },
];

/**
 * Enters in each delete's change the lookups that it is about to clear. An undelete is sure to fill in only
 * custom lookups again, so the undo does the others.
 */
export async function noteClearedLookups(
  { step, session, records }: StepContext<InboundStep>,
  journals: Journal[],
): Promise<void> {
  const changes = new Map<unknown, RecordChange>();
  for (const journal of journals)
    for (const [at, { action, id }] of journal.writes.entries())
      if (action === "delete") changes.set(id, journal.changes[at] as RecordChange);
  if (changes.size === 0) return;

  const keys = [...changes.keys()].map((id) => [id as string]);
  const searches = pathsTo(step.object, session.mapping.described).map(
    ({ lookup: { object, field }, path }): Search => ({
      object,
      keyFields: [idField(path)],
      keys,
      select: [field],
      // An earlier batch may have deleted the record, and the undo may bring that back before its parent.
      includeDeleted: true,
      onRecord(record) {
        const change = changes.get(valueIn(record, idField(), path));
        const id = record.Id as string;
        if (change !== undefined)
          (change.cleared ??= []).push({ object, id, field, parent: record[field] as string });
      },
    }),
  );
  await findWhereAllowed(records, searches);
}

/** Each lookup to the object or to a child that goes with it, and the path from there to the deleted record's Id. */
function pathsTo(
  deleted: ObjectDescribe,
  described: ObjectDescribe[],
): { lookup: Clearable; path: string }[] {
  const known = [...clearablesOf(described), ...COMMON.filter(({ object }) => !isAmong(described, object))];
  const children = deleted.children ?? [];
  const own = known
    .filter(({ to }) => to === deleted.name)
    .filter(({ object, field }) =>
      children.some((link) => link.childSObject === object && link.field === field),
    )
    .map((lookup) => ({ lookup, path: lookup.field }));
  const ofChildren = children
    .filter(({ cascadeDelete }) => cascadeDelete)
    .flatMap(({ childSObject, field }) =>
      known
        .filter(({ to, relationship }) => to === childSObject && relationship !== null)
        .map((lookup) => ({ lookup, path: `${lookup.relationship}.${field}` })),
    );
  return [...own, ...ofChildren];
}

const isAmong = (described: ObjectDescribe[], object: string): boolean =>
  described.some(({ name }) => name === object);

function clearablesOf(described: ObjectDescribe[]): Clearable[] {
  const holdsOn = (object: string, field: string, to: string): boolean =>
    (described.find(({ name }) => name === to)?.children ?? []).some(
      (link) =>
        link.childSObject === object && link.field === field && (link.cascadeDelete || link.restrictedDelete),
    );
  return described.flatMap(({ name: object, fields }) =>
    fields
      .filter(({ updateable, nillable, filterable }) => updateable && nillable && filterable)
      .flatMap(({ name: field, referenceTo, relationshipName }) =>
        referenceTo
          .filter((to) => !holdsOn(object, field, to))
          .map((to) => ({
            object,
            field,
            to,
            relationship: referenceTo.length > 1 ? null : relationshipName,
          })),
      ),
  );
}

/** A lookup that the integration user may not read is no reason to stop the deletes, or their undo. */
export async function findWhereAllowed(records: Records, searches: Search[]): Promise<void> {
  try {
    await records.find(searches);
  } catch (error) {
    if (!(error instanceof Refusal) || error.status !== 400) throw error;
    if (searches.length > 1) for (const search of searches) await findWhereAllowed(records, [search]);
  }
}
