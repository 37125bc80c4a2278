import { stringify } from "lossless-json";
import { ApiError, asRecordError, badJson, RecordError } from "../errors.js";
import type { Cell, Field } from "../schema/field.js";
import type { Store } from "./store.js";
import type { Table } from "./table.js";
import { readValue } from "./values.js";

/** A parent named by one of its keys in place of its Id. */
export interface Link {
  field: Field;
  target: Table;
  key: Field;
  cell: Cell;
}

/** One record of a request: read and typed, but not yet held against what is stored. */
export interface Draft {
  table: Table;
  id?: string;
  values: Map<Field, Cell>;
  links?: Link[];
  error?: RecordError;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** The object that a record's `attributes` name. */
export function typeOf(record: Record<string, unknown>): string | undefined {
  const { attributes } = record;
  return isObject(attributes) && typeof attributes.type === "string" ? attributes.type : undefined;
}

/**
 * Reads a JSON record. A value of the wrong type refuses the whole request.
 * `anyKey` lets starting records name a parent by any field, and set hidden fields.
 */
export function readDraft(
  store: Store,
  table: Table,
  record: Record<string, unknown>,
  anyKey = false,
): Draft {
  const draft: Draft = { table, values: new Map() };
  for (const name in record) {
    const sent = record[name];
    if (name === "attributes" || sent === undefined) continue;
    try {
      const field = anyKey ? table.column(name) : table.field(name);
      if (!field) (draft.links ??= []).push(readLink(store, table, name, sent, anyKey));
      else if (field === table.id) draft.id = readOwnId(sent);
      else if (draft.values.has(field)) throw badJson(`Duplicate field: ${field.name}`);
      else draft.values.set(field, readJsonValue(store, field, sent));
    } catch (error) {
      const refusal = asRecordError(error);
      draft.error ??= refusal;
    }
  }
  return draft;
}

export function readJsonValue(store: Store, field: Field, sent: unknown): Cell {
  const cell = readValue(store, field, sent);
  if (cell !== undefined) return cell;
  throw badJson(
    `Cannot deserialize instance of ${field.type} from value ${stringify(sent)} for field ${field.name}`,
  );
}

function readOwnId(sent: unknown): string | undefined {
  if (sent !== null && typeof sent !== "string")
    throw badJson("Cannot deserialize instance of id: expected text");
  return sent || undefined;
}

function readLink(store: Store, table: Table, name: string, sent: unknown, anyKey: boolean): Link {
  const invalid = (message: string): RecordError => new RecordError("INVALID_FIELD", message);
  const field = table.relationship(name);
  if (!field) throw invalid(`No such column '${name}' on sobject of type ${table.object.name}`);
  if (!isObject(sent)) {
    throw new ApiError(
      "INVALID_FIELD",
      `The value provided for foreign key reference ${name} is not a nested SObject`,
    );
  }
  const type = typeOf(sent) ?? (field.referenceTo.length === 1 ? field.referenceTo[0]! : "");
  const target = store.table(type);
  if (!target || !field.referenceTo.includes(target.object.name)) {
    throw invalid(`The reference ${name} needs attributes.type, one of ${field.referenceTo.join(", ")}`);
  }
  const [keyName, ...more] = Object.keys(sent).filter((key) => key !== "attributes");
  if (keyName === undefined || more.length > 0) {
    throw invalid(
      `Exactly one field must be provided in an external foreign key reference in entity: ${type}`,
    );
  }
  const key = target.field(keyName);
  if (!key || !(key.idLookup || anyKey)) {
    throw invalid(`Field name provided, ${keyName} is not an External ID or indexed field for ${type}`);
  }
  return { field, target, key, cell: readJsonValue(store, key, sent[keyName]) };
}
