import { dependantsOf } from "../../integration/cascades.js";
import type { ChildRelationship } from "../../salesforce/describe.js";
import { idField } from "./overlay-find.js";
import type { Overlay } from "./overlay.js";
import type { Records, Written } from "./records.js";

/** A record that points, directly or through others, to one that is being deleted. */
interface Dependant {
  id: string;
  link: ChildRelationship;
}

/** Deletes in the overlay, with what the org would do to the records of the objects that the run knows. */
export async function deleteInOverlay(
  overlay: Overlay,
  records: Records,
  object: string,
  ids: string[],
): Promise<Written[]> {
  if (ids.length === 0) return [];
  const dependants = new Map(ids.map((id) => [id, [] as Dependant[]]));
  await collectDependants(overlay, records, object, dependants);

  return ids.map((id): Written => {
    const all = (dependants.get(id) ?? []).filter((dependant) => !overlay.deleted.has(dependant.id));
    const obstacle = all.find(({ link }) => link.restrictedDelete);
    if (obstacle !== undefined) {
      const message = `A ${obstacle.link.childSObject} depends on this record. Delete or move the records that depend on it first.`;
      return { status: "failed", error: { code: "DELETE_FAILED", message } };
    }
    overlay.deleted.add(id);
    for (const { id: child, link } of all)
      if (link.cascadeDelete) overlay.deleted.add(child);
      else overlay.set(link.childSObject, child, { [link.field]: null });
    return { status: "deleted", id, note: cascadeNote(all) };
  });
}

/** `parents` gives, for each record of `object` that would go, the list of the delete that takes it. */
async function collectDependants(
  overlay: Overlay,
  records: Records,
  object: string,
  parents: Map<string, Dependant[]>,
): Promise<void> {
  const keys = [...parents.keys()].map((id) => [id]);
  const generations = dependantsOf(object, overlay.mapping.described).map((link) => ({
    link,
    children: new Map<string, Dependant[]>(),
  }));
  await records.find(
    generations.map(({ link, children }) => ({
      object: link.childSObject,
      keyFields: [idField(link.field)],
      keys,
      select: [],
      onRecord(child) {
        const id = child.Id as string;
        const list = parents.get(child[link.field] as string);
        if (list === undefined) return;
        list.push({ id, link });
        children.set(id, list);
      },
    })),
  );
  for (const { link, children } of generations)
    if (link.cascadeDelete && children.size > 0 && link.childSObject !== object)
      await collectDependants(overlay, records, link.childSObject, children);
}

function cascadeNote(dependants: Dependant[]): string | undefined {
  const counts = new Map<string, number>();
  for (const { link } of dependants.filter((dependant) => dependant.link.cascadeDelete))
    counts.set(link.childSObject, (counts.get(link.childSObject) ?? 0) + 1);
  if (counts.size === 0) return undefined;
  return `It takes with it: ${[...counts].map(([object, count]) => `${count} ${object}`).join(", ")}.`;
}
