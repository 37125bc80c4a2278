import type { FastifyRequest } from "fastify";
import { z } from "zod";
import type { Filter, OpenFailure, Selection } from "../failures/find.js";
import { LoadstoneError } from "../problems/error.js";
import { cellsOf } from "../rows/cells.js";
import { formFields, withLineFeeds } from "./form.js";

/** Starts the name of a form's field that holds a source value. */
export const VALUE_FIELD = "value:";

const FILTERS = ["integration", "step", "code", "field", "q"] as const;
const text = z.string().optional();
const askedSchema = z.strictObject({
  ...{ integration: text, step: text, code: text, field: text, q: text },
  id: text,
  ids: z.array(z.string()).optional(),
  all: z.boolean().optional(),
  before: z.iso.datetime({ offset: true }).optional(),
  values: z.record(z.string(), z.string()).optional(),
});

/** What a request to change open failures says, in its query, form or JSON body. */
export type Asked = z.output<typeof askedSchema>;

const badRequest = (message: string): LoadstoneError => new LoadstoneError("BAD_REQUEST", message);

/** A misspelt filter must not widen what is retried or dismissed, so unknown names are refused. */
export function askedIn(request: FastifyRequest): Asked {
  const query = new URLSearchParams(request.url.replace(/^[^?]*/, ""));
  query.delete("confirmed");
  const isJson = /json/i.test(request.headers["content-type"] ?? "");
  const given = {
    ...fromFields([...query, ...(isJson ? [] : formFields(request))]),
    ...(isJson ? jsonBody(request) : {}),
  };
  const parsed = askedSchema.safeParse(given);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map(
    ({ path, message }) => `${path.join(".") || "The request"}: ${message}`,
  );
  throw badRequest(`${faults.join("; ")}. Send "ids", or "all": true with any of: ${FILTERS.join(", ")}.`);
}

function fromFields(fields: [string, string][]): object {
  const isValue = ([name]: [string, string]): boolean => name.startsWith(VALUE_FIELD);
  const values = fields
    .filter(isValue)
    .map(([name, value]) => [name.slice(VALUE_FIELD.length), value] as const);
  const ids = fields.flatMap(([name, value]) => (name === "id" ? value : []));
  const { all, ...others } = Object.fromEntries(fields.filter((field) => !isValue(field)));
  return {
    ...others,
    ...(all !== undefined && { all: all === "true" || (all === "false" ? false : all) }),
    ...(ids.length > 1 && { ids, id: undefined }),
    ...(values.length > 0 && { values: Object.fromEntries(values) }),
  };
}

function jsonBody({ body }: FastifyRequest): object {
  try {
    const parsed: unknown = Buffer.isBuffer(body) && body.length > 0 ? JSON.parse(body.toString()) : {};
    if (typeof parsed === "object" && parsed !== null && !Array.isArray(parsed)) return parsed;
  } catch {
    // It is refused below.
  }
  throw badRequest('The body is not a JSON object, such as { "ids": ["..."] }.');
}

export function filterIn({ integration, step, code, field, q }: Asked): Filter {
  return {
    integration: integration || undefined,
    step,
    code: code || undefined,
    field,
    q: q?.trim() || undefined,
  };
}

export function selectionIn(asked: Asked): Selection {
  const ids = [...(asked.ids ?? []), ...(asked.id === undefined ? [] : [asked.id])];
  if (ids.length > 0 && asked.all) throw badRequest('Send either "ids" or "all", and not both.');
  if (ids.length > 0) return { ids };
  if (!asked.all) throw badRequest('No failure was chosen. Tick some, or send their "ids", or "all": true.');
  return {
    filter: filterIn(asked),
    before: asked.before === undefined ? undefined : Date.parse(asked.before),
  };
}

/** Those of the values that differ from the row's. */
export function correctedValues({ failure }: OpenFailure, { values = {} }: Asked): Record<string, string> {
  const cells = new Map([...cellsOf(failure?.row.data ?? {})].map((cell) => [cell.name, cell.text]));
  const changed = Object.entries(values).filter(([name, value]) => {
    const old = cells.get(name);
    if (old === undefined)
      throw badRequest(`The row has no value called ${name}. It has: ${[...cells.keys()].join(", ")}.`);
    return withLineFeeds(old) !== withLineFeeds(value);
  });
  return Object.fromEntries(changed.map(([name, value]) => [name, withLineFeeds(value)]));
}
