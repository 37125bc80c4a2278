import { Refusal } from "../connection/failures.js";
import { fieldNamed, type FieldDescribe } from "../describe.js";
import { fromOrg, recordKey, sameValue, type FieldValue } from "../field-value.js";
import { findByKeys, type Search } from "../find.js";
import { fullId } from "../ids.js";
import type { Org, OrgRecord } from "../org.js";
import { inChunks } from "../parallel.js";
import type { Write, WriteJob } from "../write.js";
import type { JobState } from "./job-state.js";
import { isDelete, keyOf, type Route } from "./routes.js";
import { FOUND_DIFFERENT, FOUND_TWICE } from "./row-errors.js";

/** The records that have a write's key or Id. */
export interface Found {
  ids: string[];
  /** Whether the last of them holds all of the write's values. */
  holdsValues: boolean;
}

/** A full call's worth of keys. */
const ROWS_AT_ONCE = 10_000;

/**
 * Gives a result to each write that the org shows to have arrived. Returns the rows whose record exists
 * but may be another writer's or have been changed by a trigger.
 */
export async function readBack(org: Org, state: JobState, rows: number[]): Promise<Set<number>> {
  const different = new Set<number>();
  for (const [route, group] of state.byRoute(rows))
    for (const chunk of inChunks(group, ROWS_AT_ONCE))
      for (const [row, found] of await findRecords(org, state.job, route, chunk))
        if (judge(state, row, route, found) === "different") different.add(row);
  return different;
}

function judge(state: JobState, row: number, route: Route, found: Found): "different" | undefined {
  const write = state.job.writes[row]!;
  const [id, another] = found.ids;
  if (isDelete(write)) {
    if (id === undefined) state.succeed(row, write.id!, false);
    return undefined;
  }
  if (id === undefined) return undefined;
  if (another !== undefined) {
    if (state.isOpen(row)) state.fail(row, FOUND_TWICE, "unknown");
    return "different";
  }
  if (found.holdsValues) {
    state.succeed(row, id, true);
    return undefined;
  }
  // An update or upsert stays open, as sending it again gives the record its values.
  if (write.action === "update") return undefined;
  if (write.mustBeNew && state.isOpen(row)) state.fail(row, FOUND_DIFFERENT, "unknown");
  else if (!write.mustBeNew && (route.operation === "insert" || !state.isOpen(row)))
    state.succeed(row, id, true);
  return state.results[row]?.status === "created" ? undefined : "different";
}

export async function findRecords(
  org: Org,
  { object, writes }: Pick<WriteJob, "object" | "writes">,
  route: Route,
  rows: number[],
): Promise<Map<number, Found>> {
  const keyFields = route.key.length > 0 ? route.key : [fieldNamed(object, "Id")!];
  const found = new Map<number, Found>();
  const rowsByKey = new Map<string, number[]>();
  const keys: FieldValue[][] = [];
  const names = new Set<string>();
  for (const row of rows) {
    const write = writes[row]!;
    const key = route.key.length > 0 ? keyOf(route, write) : [fullId(write.id ?? "") ?? null];
    // A malformed Id would fail the whole query, and its write cannot have arrived.
    if (route.key.length === 0 && key[0] === null) continue;
    keys.push(key);
    found.set(row, { ids: [], holdsValues: false });
    const text = recordKey(keyFields, key);
    rowsByKey.set(text, [...(rowsByKey.get(text) ?? []), row]);
    for (const name in write.values) names.add(name);
  }

  const searchWith = (compared: FieldDescribe[] | undefined): Search => ({
    object: object.name,
    keyFields,
    keys,
    select: compared?.map((field) => field.name) ?? [],
    onRecord(record) {
      const key = keyFields.map((field) => fromOrg(field, record[field.name]));
      for (const row of rowsByKey.get(recordKey(keyFields, key)) ?? []) {
        const ids = new Set(found.get(row)!.ids).add(record.Id as string);
        found.set(row, { ids: [...ids], holdsValues: holds(record, writes[row]!, compared) });
      }
    },
  });
  // A query gives a file's address in place of its content.
  const compared = object.fields.filter((field) => names.has(field.name) && field.type !== "base64");
  try {
    await findByKeys(org, [searchWith(compared)]);
  } catch (error) {
    // A field that has gone from the org must not keep the writes from ever being settled.
    if (!(error instanceof Refusal && error.code === "INVALID_FIELD")) throw error;
    await findByKeys(org, [searchWith(undefined)]);
  }
  return found;
}

function holds(record: OrgRecord, { action, values }: Write, compared: FieldDescribe[] | undefined): boolean {
  if (compared === undefined) return false;
  const written = compared.filter(({ name }) => Object.hasOwn(values, name));
  // An update of a file's content alone leaves nothing to compare.
  if (action === "update" && written.length < Object.keys(values).length) return false;
  return written.every((field) => sameValue(field, values[field.name]!, fromOrg(field, record[field.name])));
}
