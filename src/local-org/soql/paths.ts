import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { ApiError, malformedQuery } from "../errors.js";
import { defineField, type Cell, type Field } from "../schema/field.js";

const MAX_HOPS = 5;
/** All that can be read through a reference that has several targets. */
const SHARED = new Set([
  "id",
  "name",
  "type",
  "alias",
  "email",
  "firstname",
  "lastname",
  "username",
  "title",
  "phone",
  "isactive",
]);
const TYPE = defineField("Type", {}, -1);

/** A field of the queried object, or of a parent such as Account.Owner.Email. */
export interface Path {
  /** The references followed, each with the table that holds it. */
  hops: { table: Table; field: Field }[];
  /** The table that holds the field. Undefined behind a polymorphic reference. */
  table: Table | undefined;
  field: Field;
  read: (slot: number) => Cell;
}

export function resolvePath(store: Store, table: Table, names: string[]): Path {
  if (names.length > MAX_HOPS + 1)
    throw malformedQuery(`cannot query foreign key relationships more than ${MAX_HOPS} levels away`);
  const [name = "", ...rest] = names;
  if (rest.length === 0) {
    const field = table.field(name);
    if (!field) throw noColumn(name, table.object.name);
    return { hops: [], table, field, read: (slot) => table.get(slot, field) };
  }
  const link = table.relationship(name);
  if (!link) throw new ApiError("INVALID_FIELD", `Didn't understand relationship '${name}' in field path.`);
  const hop = { table, field: link };
  const targets = link.referenceTo.map((target) => store.table(target)!);
  if (targets.length === 1) {
    const parent = resolvePath(store, targets[0]!, rest);
    const read = (slot: number): Cell => {
      const handle = table.get(slot, link);
      return handle === null ? null : parent.read(store.slotOf(handle as number));
    };
    return { ...parent, hops: [hop, ...parent.hops], read };
  }
  const last = rest.join(".");
  const field =
    last.toLowerCase() === "type" ? TYPE : targets.map((target) => target.field(last)).find(Boolean);
  if (!field || !SHARED.has(last.toLowerCase())) throw noColumn(last, "Name");
  const read = (slot: number): Cell => {
    const handle = table.get(slot, link) as number | null;
    if (handle === null) return null;
    const target = store.tableOf(handle);
    if (field === TYPE)
      return target.object.name === "Group" ? store.read(handle, "Type") : target.object.name;
    return target.field(last) ? store.read(handle, last) : null;
  };
  return { hops: [hop], table: undefined, field, read };
}

function noColumn(name: string, object: string): ApiError {
  return new ApiError(
    "INVALID_FIELD",
    `No such column '${name}' on entity '${object}'. A custom field's name ends in '__c'.`,
  );
}
