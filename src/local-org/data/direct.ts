import { ApiError, LocalOrgError } from "../errors.js";
import type { Field } from "../schema/field.js";
import { readDraft } from "./draft.js";
import { save, type Database } from "./save.js";
import type { Store } from "./store.js";
import type { Table } from "./table.js";
import { showValue } from "./values.js";

export interface RecordsOptions {
  /** Default: every field but addresses and locations, whose parts are there. */
  fields?: string[];
  /** Also those in the Recycle Bin. Default false. */
  includeDeleted?: boolean;
}

export function tableNamed(store: Store, object: string): Table {
  const table = store.table(object);
  if (table) return table;
  const known = store.tables.map((each) => each.object.name).join(", ");
  throw new LocalOrgError("LOCAL_ORG_INPUT", `The local org has no object ${object}. It has ${known}.`);
}

export function fieldNamed(table: Table, name: string): Field {
  const field = table.field(name);
  if (!field) throw new LocalOrgError("LOCAL_ORG_INPUT", `${table.object.name} has no field ${name}.`);
  return field;
}

/** Writes one record without a request, under the org's rules, and gives its Id. */
export function writeDirect(
  database: Database,
  action: "create" | "update" | "delete",
  table: Table,
  record: object,
): string {
  const { store } = database;
  const refusal = (code: string, message: string): LocalOrgError =>
    new LocalOrgError(
      "LOCAL_ORG_INPUT",
      `The local org cannot ${action} this ${table.object.name}. ${code}: ${message}`,
    );
  const values = Object.entries(record).map(([name, value]): [string, unknown] => [
    name,
    value instanceof Date ? value.toISOString() : value,
  ]);
  try {
    const draft = readDraft(store, table, Object.fromEntries(values), true);
    if (action === "create" && table.object.name === "User") {
      for (const [name, cell] of Object.entries(
        userDefaults(store, draft.values.get(table.column("Username")!)),
      )) {
        const field = table.column(name)!;
        if (!draft.values.has(field) && !draft.links?.some((link) => link.field === field))
          draft.values.set(field, cell);
      }
    }
    const result = save(database, { action }, [draft], { direct: true })[0]!;
    if (result.error) throw refusal(result.error.statusCode, result.error.message);
    return result.id;
  } catch (error) {
    throw error instanceof ApiError ? refusal(error.errorCode, error.message) : error;
  }
}

/** Salesforce requires nine fields of a User, and a starting record rarely cares about them. */
export function userDefaults(store: Store, username: unknown): Record<string, string | number> {
  const serial = store.table("User")!.size;
  const address = typeof username === "string" ? username : `user${serial}@local-org.example`;
  return {
    Username: address,
    Email: address,
    LastName: `User ${serial}`,
    Alias: `user${serial}`,
    TimeZoneSidKey: "GMT",
    LocaleSidKey: "en_US",
    EmailEncodingKey: "UTF-8",
    LanguageLocaleKey: "en_US",
    ProfileId: store.table("Profile")!.handle(1),
  };
}

/** An object's records in the order of their creation. Unknown names are refused at the call. */
export function readDirect(
  store: Store,
  object: string,
  options: RecordsOptions = {},
): Iterable<Record<string, unknown>> {
  const table = tableNamed(store, object);
  const fields =
    options.fields?.map((name) => fieldNamed(table, name)) ??
    table.object.fields.filter(({ kind }) => kind !== "address");
  // Copying one template keeps the records in one hidden class, which wide objects otherwise lose.
  const blank: Record<string, unknown> = Object.fromEntries(fields.map(({ name }) => [name, null]));
  return (function* () {
    for (let slot = 0; slot < table.size; slot++) {
      if (!(table.isLive(slot) || (options.includeDeleted && table.isInBin(slot)))) continue;
      const record = { ...blank };
      for (const field of fields) {
        const cell = table.get(slot, field);
        if (cell !== null) record[field.name] = showValue(store, field, cell);
      }
      yield record;
    }
  })();
}
