import { isObject, readDraft, readJsonValue, type Draft } from "../data/draft.js";
import { isId } from "../data/ids.js";
import { matchKey, save, type Operation } from "../data/save.js";
import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { ApiError, asRecordError, badJson, notFound, type RecordError } from "../errors.js";
import type { Cell, Field } from "../schema/field.js";
import { resolvePath } from "../soql/paths.js";
import { recordRenderer, type Render } from "../soql/render.js";
import type { OrgState } from "../state.js";
import {
  json,
  notAllowed,
  planOrRefuse,
  saveContext,
  type ApiRequest,
  type Call,
  type Reply,
} from "./call.js";

export function keyField(table: Table, name: string): Field {
  const field = table.field(name);
  if (field?.idLookup) return field;
  throw new ApiError(
    "NOT_FOUND",
    `Provided external ID field does not exist or is not accessible: ${name}`,
    404,
  );
}

/** Prints the named fields, and Id whether named or not. */
export function retriever(store: Store, table: Table, names: string[], root: string): Render {
  const withId = names.some((name) => table.field(name) === table.id) ? names : [...names, "Id"];
  return recordRenderer(
    store,
    table,
    withId.map((name) => resolvePath(store, table, name.split("."))),
    root,
  );
}

/** …/sobjects/Type, …/sobjects/Type/Id and …/sobjects/Type/Key/Value */
export function planSingleRecord(org: OrgState, request: ApiRequest, table: Table): Call {
  const { store } = org.database;
  const { method, root } = request;
  const [, , first, second] = request.path;
  if (request.path.length > 4) throw notFound();
  if (first === undefined || (first === "Id" && second === undefined)) {
    if (method !== "POST") throw notAllowed(method, "HEAD,GET,POST");
    return planOrRefuse(["write", "create"], () =>
      planWrite(org, request, { action: "create" }, bodyDraft(store, table, request)),
    );
  }
  if (second === undefined && !isId(first)) throw notFound();
  if (second !== undefined && table.field(second)?.type === "base64" && isId(first))
    return planBlob(store, request, table, first, table.field(second)!);
  const key = second === undefined ? table.id : keyField(table, first);
  const value = second ?? first;
  // Salesforce takes such an ending for a file's extension.
  if (/\.(inc|json|xml)$/i.test(value)) throw notFound();
  const cell = readKey(store, key, value);
  /** The matching records, or the answer to give where there is not exactly one. */
  const find = (): number | Reply => {
    const slots = matchKey(table, key, cell);
    if (slots.length === 0) throw notFound();
    return slots.length === 1
      ? slots[0]!
      : json(
          slots.map((slot) => `${root}/sobjects/${table.object.name}/${table.idOf(slot)}`),
          300,
        );
  };

  if (method === "GET") {
    const names = request.params.get("fields")?.split(",") ?? table.object.fields.map(({ name }) => name);
    const run = (): Reply => {
      const slot = find();
      return typeof slot === "number"
        ? { status: 200, body: retriever(store, table, names, root)(slot) }
        : slot;
    };
    return { routes: ["retrieve"], objects: [table.object.name], run };
  }
  if (method === "DELETE") {
    return planOrRefuse(["write", "delete"], () => {
      const found = key === table.id ? value : find();
      if (typeof found === "object") return { routes: ["write", "delete"], run: () => found };
      const id = typeof found === "number" ? table.idOf(found) : found;
      return planWrite(org, request, { action: "delete" }, { table, id, values: new Map() });
    });
  }
  if (method !== "PATCH") throw notAllowed(method, "HEAD,GET,PATCH,DELETE");
  return planOrRefuse(["write", key === table.id ? "update" : "upsert"], () => {
    const draft = bodyDraft(store, table, request);
    if (draft.id !== undefined || draft.values.has(key)) {
      throw new ApiError(
        "INVALID_FIELD",
        `The ${draft.id ? "Id" : key.name} field should not be specified in the sobject data.`,
      );
    }
    if (key === table.id) return planWrite(org, request, { action: "update" }, { ...draft, id: value });
    draft.values.set(key, cell);
    const call = planWrite(
      org,
      request,
      { action: "upsert", key, updateOnly: request.params.get("updateOnly") === "true" },
      draft,
    );
    return {
      ...call,
      run: (exchange) => (matchKey(table, key, cell).length > 1 ? (find() as Reply) : call.run(exchange)),
    };
  });
}

/** …/sobjects/Type/Id/Field, which gives the bytes of a base64 field. */
function planBlob(store: Store, { method }: ApiRequest, table: Table, id: string, field: Field): Call {
  if (method !== "GET") throw notAllowed(method, "HEAD,GET");
  return {
    routes: ["retrieve", "blob"],
    objects: [table.object.name],
    run() {
      const slot = table.slotOf(store.handleOf(id));
      const content = slot >= 0 && table.isLive(slot) ? table.get(slot, field) : null;
      if (content === null) throw notFound();
      // Salesforce spells the type without its hyphen.
      return { status: 200, type: "application/octetstream", body: Buffer.from(content as string, "base64") };
    },
  };
}

function readKey(store: Store, key: Field, value: string): Cell {
  try {
    return readJsonValue(store, key, value);
  } catch (error) {
    throw error instanceof ApiError ? error : wholeRequest(asRecordError(error));
  }
}

function bodyDraft(store: Store, table: Table, request: ApiRequest): Draft {
  const body = request.json();
  if (!isObject(body)) throw badJson("The body must be one record");
  return readDraft(store, table, body);
}

function wholeRequest({ statusCode, message, fields }: RecordError): ApiError {
  return new ApiError(
    statusCode,
    message,
    ["ENTITY_IS_DELETED", "NOT_FOUND"].includes(statusCode) ? 404 : 400,
    fields,
  );
}

function planWrite({ database }: OrgState, request: ApiRequest, operation: Operation, draft: Draft): Call {
  const { action } = operation;
  return {
    routes: ["write", action as "create"],
    objects: [draft.table.object.name],
    drafts: [draft],
    run(exchange) {
      const result = save(database, operation, [draft], saveContext(request, exchange))[0]!;
      if (result.error) throw wholeRequest(result.error);
      exchange.recordsWritten++;
      if (action !== "create" && action !== "upsert") return { status: 204 };
      const created = action === "upsert" ? result.created : undefined;
      const body = { id: result.id, success: true, errors: [], created };
      if (!result.created) return json(body);
      return {
        ...json(body, 201),
        location: `${request.root}/sobjects/${draft.table.object.name}/${result.id}`,
      };
    },
  };
}
