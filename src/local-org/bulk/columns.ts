import type { Draft } from "../data/draft.js";
import { printDouble } from "../data/numbers.js";
import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { readValue } from "../data/values.js";
import { asRecordError, RecordError } from "../errors.js";
import type { Cell, Field } from "../schema/field.js";
import type { Job } from "./job.js";

const NULL_CELL = "#N/A";
const BOOLEANS = new Map(Object.entries({ true: true, false: false, 1: true, 0: false }));

/** Fails a whole job. */
export class InvalidBatch extends Error {
  constructor(reason: string) {
    super(`InvalidBatch : ${reason}`);
  }
}

export interface Column {
  field: Field;
  /** For a relationship column such as Account.Ext__c. */
  link?: { target: Table; key: Field };
  /** Results echo only the columns whose header has the API name's exact case. */
  echoed: boolean;
}

export function readHeader(store: Store, { table, operation }: Job, header: string[]): Column[] {
  const columns = header.map((name) => {
    const column = name.includes(".") ? relationshipColumn(store, table, name) : fieldColumn(table, name);
    if (!column) throw new InvalidBatch(`Field name not found : ${name}`);
    if (column.field.type === "base64")
      throw new InvalidBatch(`Binary field ${name} is not supported in CSV`);
    return column;
  });
  const twin = header.find(
    (name, place) => header.findIndex((other) => other.toLowerCase() === name.toLowerCase()) < place,
  );
  if (twin) throw new InvalidBatch(`Duplicate field name : ${twin}`);
  const deletes = operation.action === "delete" || operation.action === "hardDelete";
  if (deletes && columns.some(({ field }) => field !== table.id))
    throw new InvalidBatch("The 'delete' batch must contain only ids");
  return columns;
}

function fieldColumn(table: Table, name: string): Column | undefined {
  const field = table.field(name);
  return field && { field, echoed: field.name === name };
}

function relationshipColumn(store: Store, table: Table, name: string): Column | undefined {
  const [, type, relationship = "", keyName = ""] = /^(?:(\w+):)?(\w+)\.(\w+)$/.exec(name) ?? [];
  const field = table.relationship(relationship);
  // The type prefix is required on a polymorphic reference, and an error on any other.
  if (!field || field.referenceTo.length > 1 !== (type !== undefined)) return undefined;
  const target = store.table(type ?? field.referenceTo[0]!);
  const key = target?.field(keyName);
  if (!target || !key?.idLookup || !field.referenceTo.includes(target.object.name)) return undefined;
  return {
    field,
    link: { target, key },
    echoed: relationship === field.relationshipName && keyName === key.name,
  };
}

/** Reads a row, and rewrites its cells as the results will echo them. A bad value fails only its row. */
export function readRow(store: Store, table: Table, columns: Column[], cells: string[]): Draft {
  const draft: Draft = { table, values: new Map() };
  columns.forEach(({ field, link, echoed }, place) => {
    const text = cells[place]!;
    if (text === "") return;
    try {
      if (field === table.id) {
        draft.id = text;
        return;
      }
      // #N/A clears a lookup only in its Id column: in a relationship column it is a key that matches nothing.
      const cell = text === NULL_CELL ? null : readCell(store, link?.key ?? field, text, place);
      if (link) (draft.links ??= []).push({ field, ...link, cell });
      else draft.values.set(field, cell);
      if (cell === null || (link?.key ?? field).kind !== "id") cells[place] = echo(link?.key ?? field, cell);
    } catch (error) {
      const refusal = asRecordError(error);
      draft.error ??= refusal;
    } finally {
      if (!echoed) cells[place] = "";
    }
  });
  return draft;
}

function readCell(store: Store, field: Field, text: string, place: number): Cell {
  const cell = readValue(
    store,
    field,
    field.kind === "boolean" ? (BOOLEANS.get(text.toLowerCase()) ?? text) : text,
  );
  if (cell !== undefined) return cell;
  const message = `Failed to deserialize field at col ${place}. Due to, '${text}' is not a valid value for the type xsd:${field.type}`;
  throw new RecordError("INVALID_FIELD", message, [field.name]);
}

/** A value other than an Id, as Bulk prints it. */
export function echo(field: Field, cell: Cell): string {
  if (cell === null) return "";
  if (field.kind === "datetime") return new Date((cell as number) * 1000).toISOString();
  return field.kind === "number" && field.digits === 0 ? printDouble(cell as string) : String(cell);
}
