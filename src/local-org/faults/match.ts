import type { Route, Subject } from "../api/call.js";
import type { Draft } from "../data/draft.js";
import { isId } from "../data/ids.js";
import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { showValue } from "../data/values.js";
import type { Cell, Field } from "../schema/field.js";
import type { Filter } from "./fault.js";

export function matchesRoute({ route }: Filter, routes: Route[]): boolean {
  if (route === undefined)
    return !routes.some((kind) => ["login", "authorize", "bulkProcess"].includes(kind));
  return [route].flat().some((kind) => routes.includes(kind));
}

export function matchesRequest(
  store: Store,
  filter: Filter,
  { routes, objects = [], drafts = [] }: Subject,
): boolean {
  if (!matchesRoute(filter, routes)) return false;
  if (
    filter.object !== undefined &&
    !objects.some((name) => store.table(name) === store.table(filter.object!))
  )
    return false;
  return (
    !filter.where ||
    drafts.some((draft) => matchesRecord(store, filter, draft.table, (field) => valueIn(store, draft, field)))
  );
}

export function matchesRecord(
  store: Store,
  { object, where }: Filter,
  table: Table,
  valueOf: (field: Field) => Cell,
): boolean {
  if (object !== undefined && store.table(object) !== table) return false;
  for (const name in where) {
    const field = table.field(name);
    if (!field) return false;
    const cell = valueOf(field);
    // A reference to no record has no Id to compare.
    if (field.kind === "id" && (cell as number) < 0) return false;
    const shown = String(showValue(store, field, cell));
    if (![where[name]].flat().some((wanted) => String(wanted) === shown)) return false;
  }
  return true;
}

/** What the draft sends or else, for an update or a delete, what is stored. */
function valueIn(store: Store, { table, id, values }: Draft, field: Field): Cell {
  const sent = values.get(field);
  if (sent !== undefined) return sent;
  const slot = id !== undefined && isId(id) ? table.slotOf(store.handleOf(id)) : -1;
  return slot < 0 ? null : table.get(slot, field);
}
