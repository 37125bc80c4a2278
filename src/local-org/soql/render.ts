import { printDateTime } from "../data/dates.js";
import { printDouble } from "../data/numbers.js";
import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { malformedQuery } from "../errors.js";
import type { Cell, Field } from "../schema/field.js";
import type { Path } from "./paths.js";

/** Gives JSON text. Answers are built as text because JSON.stringify cannot print 18 digits. */
export type Render = (slot: number) => string;

/** A selected field, or a child subquery that prints itself. */
export type Selected = Path | { name: string; render: Render };

export function printCell(store: Store, field: Field, cell: Cell): string {
  if (cell === null) return "null";
  if (field.kind === "id") return `"${store.idOf(cell as number)}"`;
  if (field.kind === "datetime") return `"${printDateTime(cell as number)}"`;
  if (field.kind === "number") return field.digits > 0 ? (cell as string) : printDouble(cell as string);
  return JSON.stringify(cell);
}

/** `root` is /services/data/vNN.0. */
export function recordRenderer(store: Store, table: Table, selected: Selected[], root: string): Render {
  const render = levelRenderer(store, selected, root, 0);
  return (slot) => render(slot, table, slot, table.object.name);
}

type LevelRender = (queried: number, table: Table, slot: number, type: string) => string;

/** Prints the queried record (depth 0) or one of its parents. Paths read from the queried record's slot. */
function levelRenderer(store: Store, selected: Selected[], root: string, depth: number): LevelRender {
  const members = new Map<string, (queried: number, table: Table, slot: number) => string>();
  const add = (name: string, print: (queried: number, table: Table, slot: number) => string): void => {
    if (members.has(name)) throw malformedQuery(`duplicate field selected: ${name}`);
    members.set(name, print);
  };
  for (const item of selected) {
    if ("render" in item) {
      add(item.name, item.render);
      continue;
    }
    const { field, read } = item;
    const link = item.hops[depth]?.field;
    if (!link && field.kind === "address")
      add(field.name, (_, table, slot) => printCompound(store, table, slot, field));
    else if (!link && field.type === "base64")
      add(field.name, (_, table, slot) => printBlobUrl(root, table, slot, field));
    else if (!link) add(field.name, (queried) => printCell(store, field, read(queried)));
    else if (!members.has(link.relationshipName!)) {
      const behind = selected.filter((other) => "hops" in other && other.hops[depth]?.field === link);
      const parent = levelRenderer(store, behind, root, depth + 1);
      const type = link.referenceTo.length > 1 ? "Name" : link.referenceTo[0]!;
      add(link.relationshipName!, (queried, table, slot) => {
        const handle = table.get(slot, link) as number | null;
        return handle === null ? "null" : parent(queried, store.tableOf(handle), store.slotOf(handle), type);
      });
    }
  }
  const parts = [...members].map(([name, print]) => ({ label: `,"${name}":`, print }));
  return (queried, table, slot, type) => {
    let json = `{"attributes":{"type":"${type}","url":"${root}/sobjects/${table.object.name}/${table.idOf(slot)}"}`;
    for (const { label, print } of parts) json += label + print(queried, table, slot);
    return `${json}}`;
  };
}

/** A query gives the address of a file's bytes, never the bytes. */
function printBlobUrl(root: string, table: Table, slot: number, field: Field): string {
  if (table.get(slot, field) === null) return "null";
  return `"${root}/sobjects/${table.object.name}/${table.idOf(slot)}/${field.name}"`;
}

/** An address or a location, in which BillingCity is `city` and Spot__Latitude__s is `latitude`. */
function printCompound(store: Store, table: Table, slot: number, compound: Field): string {
  const parts = table.object.fields.filter((field) => field.compoundFieldName === compound.name);
  if (parts.every((field) => table.get(slot, field) === null)) return "null";
  const stem = compound.name.replace(/(Address|c)$/, "");
  const members = new Map(compound.type === "address" ? [["geocodeAccuracy", "null"]] : []);
  for (const field of parts) {
    const part = field.name.replace(stem, "").replace(/__s$/, "");
    members.set(part[0]!.toLowerCase() + part.slice(1), printCell(store, field, table.get(slot, field)));
  }
  const printed = [...members].map(([name, value]) => `"${name}":${value}`);
  return `{${printed.sort().join(",")}}`;
}
