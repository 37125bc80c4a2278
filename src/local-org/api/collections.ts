import type { SaveResult } from "../data/change.js";
import { isObject, readDraft, typeOf, type Draft } from "../data/draft.js";
import { isId } from "../data/ids.js";
import { save, type Operation } from "../data/save.js";
import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { ApiError, badJson, notFound, RecordError } from "../errors.js";
import type { OrgState } from "../state.js";
import { json, notAllowed, planOrRefuse, saveContext, type ApiRequest, type Call } from "./call.js";
import { keyField, retriever } from "./single-record.js";

const MAX_RECORDS = 200;
const MAX_TYPE_RUNS = 10;
const MAX_RETRIEVED = 2000;
export const ROW_ROLLED_BACK = new RecordError(
  "ALL_OR_NONE_OPERATION_ROLLED_BACK",
  "Record rolled back because not all records were valid and the request was using AllOrNone header",
);

/** A record that cannot even be given an object has only its error. */
type Entry = Draft | RecordError;

/** …/composite/sobjects[/Type[/Key]] */
export function planCollections(org: OrgState, request: ApiRequest): Call {
  const { store } = org.database;
  const { method, params } = request;
  const [, , type, key] = request.path;
  if (type === undefined && method === "DELETE") {
    return planOrRefuse(["write", "delete"], () => {
      const entries = limited(params.get("ids")?.split(",").filter(Boolean) ?? []).map((id): Entry => {
        const table = isId(id) ? store.tableOfId(id) : undefined;
        return table
          ? { table, id, values: new Map() }
          : new RecordError("MALFORMED_ID", `malformed id ${id}`);
      });
      return planWrite(org, request, { action: "delete" }, entries, params.get("allOrNone") === "true");
    });
  }
  const table = type === undefined ? undefined : store.table(type);
  if (type !== undefined && !table) throw notFound();
  if (table && key === undefined) return planRetrieve(store, request, table);
  if (method !== "PATCH" && (table || method !== "POST"))
    throw notAllowed(method, table ? "PATCH" : "POST,PATCH,DELETE");

  const actionWithoutKey = method === "POST" ? "create" : "update";
  const action = table ? "upsert" : actionWithoutKey;
  return planOrRefuse(["write", action], () => {
    const operation: Operation =
      action === "upsert"
        ? { action, key: keyField(table!, key!), updateOnly: params.get("updateOnly") === "true" }
        : { action };
    const body = request.json();
    const records = isObject(body) ? (body.records ?? []) : undefined;
    if (!Array.isArray(records) || !isObject(body))
      throw badJson("The body must be an object with a list of records");
    const entries = limited(records).map((record) => readEntry(store, record, table));
    return planWrite(org, request, operation, entries, body.allOrNone === true);
  });
}

function limited<T>(records: T[]): T[] {
  if (records.length === 0) throw new ApiError("REQUIRED_FIELD_MISSING", "At least 1 record is required");
  if (records.length <= MAX_RECORDS) return records;
  throw new ApiError(
    "EXCEEDED_ID_LIMIT",
    `record limit reached. cannot submit more than ${MAX_RECORDS} records into this call`,
  );
}

function readEntry(store: Store, record: unknown, only: Table | undefined): Entry {
  const type = isObject(record) ? typeOf(record) : undefined;
  if (!isObject(record) || type === undefined) throw badJson("Each record needs attributes.type");
  const table = store.table(type);
  if (!table) return new RecordError("INVALID_TYPE", `sObject type '${type}' is not supported.`);
  if (only && table !== only)
    throw new ApiError("INVALID_TYPE", `All records must be of type ${only.object.name}`);
  return readDraft(store, table, record);
}

function planWrite(
  org: OrgState,
  request: ApiRequest,
  operation: Operation,
  entries: Entry[],
  allOrNone: boolean,
): Call {
  const { database } = org;
  const drafts = entries.filter((entry): entry is Draft => !(entry instanceof RecordError));
  const runs: Draft[][] = [];
  for (const draft of drafts) {
    if (runs.at(-1)?.[0]?.table === draft.table) runs.at(-1)!.push(draft);
    else runs.push([draft]);
  }
  return {
    routes: ["write", operation.action as "create"],
    objects: runs.map((run) => run[0]!.table.object.name),
    drafts,
    run(exchange) {
      if (runs.length > MAX_TYPE_RUNS && operation.action !== "delete") {
        throw new ApiError(
          "INVALID_OPERATION",
          `Cannot have more than ${MAX_TYPE_RUNS} chunks in a single operation`,
        );
      }
      const context = saveContext(request, exchange);
      const write = (): SaveResult[] => {
        const saved = runs.flatMap((run) => save(database, operation, run, context));
        let next = 0;
        return entries.map((entry) => (entry instanceof RecordError ? { error: entry } : saved[next++]!));
      };
      const allSaved = (results: SaveResult[]): boolean => results.every((result) => !result.error);
      const results = allOrNone ? database.store.transaction(write, allSaved) : write();
      const rolledBack = allOrNone && !allSaved(results);
      if (!rolledBack) exchange.recordsWritten += results.filter((result) => !result.error).length;
      const shown = results.map((result) => showResult(result, operation.action === "upsert", rolledBack));
      return { ...json(shown), rowsFailed: !allSaved(results) };
    },
  };
}

function showResult(result: SaveResult, isUpsert: boolean, rolledBack: boolean): object {
  const isNew = result.error ? result.id === undefined : result.created;
  // As in Salesforce, a failed upsert can still say that it created.
  const created = isUpsert ? isNew : undefined;
  const error = result.error ?? (rolledBack ? ROW_ROLLED_BACK : undefined);
  if (!error) return { id: result.id, success: true, errors: [], created };
  const { statusCode, message, fields } = error;
  return {
    id: isNew ? undefined : result.id,
    success: false,
    errors: [{ statusCode, message, fields }],
    created,
  };
}

function planRetrieve(store: Store, request: ApiRequest, table: Table): Call {
  const { method, params } = request;
  if (method !== "GET" && method !== "POST") throw notAllowed(method, "GET,POST");
  return {
    routes: ["retrieve"],
    objects: [table.object.name],
    run() {
      const asked =
        method === "POST"
          ? request.json()
          : { ids: params.get("ids")?.split(","), fields: params.get("fields")?.split(",") };
      if (!isObject(asked) || !Array.isArray(asked.ids) || !Array.isArray(asked.fields)) {
        throw new ApiError("MISSING_ARGUMENT", "Give a list of ids and a list of fields");
      }
      if (asked.ids.length > MAX_RETRIEVED)
        throw new ApiError("EXCEEDED_ID_LIMIT", `Cannot retrieve more than ${MAX_RETRIEVED} records`);
      const render = retriever(store, table, asked.fields.map(String), request.root);
      const records = asked.ids.map(String).map((id) => {
        const slot = isId(id) ? table.slotOf(store.handleOf(id)) : -1;
        return slot >= 0 && table.isLive(slot) ? render(slot) : "null";
      });
      return { status: 200, body: `[${records.join(",")}]` };
    },
  };
}
