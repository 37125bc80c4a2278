import { fieldNamed, type FieldDescribe, type ObjectDescribe } from "../describe.js";
import type { FieldValue } from "../field-value.js";
import type { Write } from "../write.js";

/** How a write reaches Salesforce. Writes on one route can share a request or a Bulk job. */
export interface Route {
  operation: "insert" | "upsert" | "update" | "delete" | "hardDelete" | "undelete";
  /** What identifies a created record. An insert with none can never be sent twice, or looked for. */
  key: FieldDescribe[];
}

const BY_ID = {
  update: { operation: "update", key: [] },
  delete: { operation: "delete", key: [] },
  hardDelete: { operation: "hardDelete", key: [] },
  undelete: { operation: "undelete", key: [] },
} satisfies Record<string, Route>;
export const KEYLESS_INSERT: Route = { operation: "insert", key: [] };

/** Gives the same Route object for all writes that go the same way. */
export function router(object: ObjectDescribe): (write: Write) => Route {
  const byKey = new Map<string, Route>();
  return ({ action, key, values, mustBeNew = false }) => {
    if (action !== "create") return BY_ID[action];
    if (key === undefined || !canBeFoundBy(object, key, values)) return KEYLESS_INSERT;
    const name = mustBeNew ? `new ${key.join()}` : key.join();
    if (!byKey.has(name)) byKey.set(name, createRoute(object, key, mustBeNew));
    return byKey.get(name)!;
  };
}

/** A part may be blank if it stays so. A default could fill one that is left out, and perhaps one sent as null. */
function canBeFoundBy(object: ObjectDescribe, key: string[], values: Write["values"]): boolean {
  const blanks = key.filter((name) => (values[name] ?? null) === null);
  if (blanks.length === key.length) return false;
  return blanks.every((name) => values[name] === null && !fieldNamed(object, name)?.defaultedOnCreate);
}

function createRoute(object: ObjectDescribe, names: string[], mustBeNew: boolean): Route {
  const key = names.map((name) => fieldNamed(object, name)).filter((field) => field !== undefined);
  if (key.length < names.length || key.some((field) => !field.filterable || field.type === "id"))
    return KEYLESS_INSERT;
  const upsertable = key.length === 1 && key.some((field) => field.externalId || field.idLookup);
  return { operation: upsertable && object.updateable && !mustBeNew ? "upsert" : "insert", key };
}

/** Whether two requests that run at once could each create the record. Only a unique key stops an upsert. */
export function canDouble({ operation, key }: Route): boolean {
  return operation === "insert" || (operation === "upsert" && !key[0]!.unique);
}

export function isDelete({ action }: Write): boolean {
  return action === "delete" || action === "hardDelete";
}

export function keyOf(route: Route, write: Write): FieldValue[] {
  return route.key.map((field) => write.values[field.name] ?? null);
}
