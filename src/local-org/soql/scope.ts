import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { ApiError } from "../errors.js";
import type { Literal } from "./parse.js";
import { resolvePath, type Path } from "./paths.js";

/** What one SELECT, outer or inner, is compiled against. */
export interface Scope {
  store: Store;
  table: Table;
  alias?: string;
  lifted: Literal[][];
  includeDeleted: boolean;
}

export function queriedTable(store: Store, name = ""): Table {
  const table = store.table(name);
  if (table) return table;
  throw new ApiError(
    "INVALID_TYPE",
    `sObject type '${name}' is not supported. A custom object's name ends in '__c'.`,
  );
}

/** Resolves a dotted name, which may start with the object's own name or alias. */
export function pathIn({ store, table, alias }: Scope, text: string): Path {
  const names = text.split(".");
  const first = names[0]!.toLowerCase();
  const own =
    first === alias?.toLowerCase() ||
    (first === table.object.name.toLowerCase() && !table.relationship(first));
  return resolvePath(store, table, own && names.length > 1 ? names.slice(1) : names);
}

export function isVisible({ table, includeDeleted }: Scope, slot: number): boolean {
  return includeDeleted ? table.isKept(slot) : table.isLive(slot) && !table.isArchived(slot);
}

/** For SOQL that Salesforce has and the local org lacks. It is never ignored. */
export function unsupported(feature: string): ApiError {
  return new ApiError(
    "MALFORMED_QUERY",
    `The local org does not support ${feature}, although Salesforce may.`,
  );
}
