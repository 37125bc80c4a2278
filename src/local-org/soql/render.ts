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

const ADDRESS_PARTS = ["City", "Country", "Latitude", "Longitude", "PostalCode", "State", "Street"];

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
      add(field.name, (_, table, slot) => printAddress(store, table, slot, field));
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

function printAddress(store: Store, table: Table, slot: number, address: Field): string {
  const fields = ADDRESS_PARTS.map((part) => table.field(address.name.replace("Address", part))!);
  if (fields.every((field) => table.get(slot, field) === null)) return "null";
  const members = ADDRESS_PARTS.map((part, place) => {
    const field = fields[place]!;
    return `"${part[0]!.toLowerCase()}${part.slice(1)}":${printCell(store, field, table.get(slot, field))}`;
  });
  return `{${members.join(",")},"geocodeAccuracy":null}`;
}
