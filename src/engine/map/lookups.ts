import { PENDING, toText, type Value } from "../../formula/index.js";
import type { Index, Lookup } from "../../integration/mapping.js";
import { LoadstoneError } from "../../problems/error.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import { type FieldValue, fromOrg, recordKey, toValue } from "../../salesforce/field-value.js";
import type { findByKeys } from "../../salesforce/find.js";
import type { OrgRecord } from "../../salesforce/org.js";
import { type Foresight, Unforeseeable } from "./foresight.js";
import { type LookupCache, type Matches, NO_MATCH, withMatch } from "./lookup-cache.js";

export type Search = Parameters<typeof findByKeys>[1][number];

/** What a lookup asks of its index. */
export interface Question {
  index: Index;
  key: string;
  values: FieldValue[];
  /** False when no record could have this key, such as a word where the field takes a date. */
  possible: boolean;
}

/** Undefined when a key is blank. */
export function questionOf({ index, keys }: Lookup, given: Value[]): Question | undefined {
  const read = keys.map((key) => key.read(given[key.argument]));
  if (read.includes(null)) return undefined;
  const possible = !read.includes(undefined);
  const values = possible ? (read as FieldValue[]) : keys.map(({ argument }) => toText(given[argument]));
  return {
    index,
    values,
    possible,
    key: possible ? recordKey(index.keyFields, values) : JSON.stringify(values),
  };
}

/** Equal for a question and for the record that would answer it. */
export const signature = (index: Index, key: string): string => `${index.id} ${key}`;

/** The key under which an index would find a record with these values, if they are all there. */
export function keyIn(index: Index, valueOf: (field: string) => FieldValue | undefined): string | undefined {
  const values = index.keyFields.map(({ name }) => valueOf(name) ?? null);
  return values.includes(null) ? undefined : recordKey(index.keyFields, values);
}

export function keyOfRecord(fields: FieldDescribe[], record: OrgRecord): string {
  return recordKey(
    fields,
    fields.map((field) => fromOrg(field, readPath(record, field.name))),
  );
}

export function showKey(fields: { name: string }[], values: FieldValue[]): string {
  return fields.map(({ name }, at) => `${name} = ${JSON.stringify(values[at])}`).join(" and ");
}

/** One task's lookups. It keeps its own answers, so that the cache may forget them at any time. */
export class Lookups {
  private readonly answers = new Map<Index, Map<string, Matches>>();
  private readonly noted = new Map<Index, Map<string, FieldValue[]>>();
  private readonly epochs = new Map<Index, string>();
  private asked: { index: Index; found: Map<string, Matches> }[] = [];

  constructor(
    private readonly context: { cache: LookupCache; foresight?: Foresight; epochs: Record<string, string> },
  ) {}

  /** Undefined when there is no such record. A question that needs a query is noted for the next round. */
  answer(question: Question, returns: number): Value | typeof PENDING | undefined {
    const { index, key, values } = question;
    const { cache, foresight } = this.context;
    if (!question.possible) return undefined;
    const own = returns === 0 ? cache.ownId(index, key) : undefined;
    if (own !== undefined) return own;

    const known = this.answers.get(index)?.get(key) ?? cache.get(index, this.epochOf(index), key);
    if (known === undefined) {
      mapFor(this.noted, index).set(key, values);
      return PENDING;
    }
    mapFor(this.answers, index).set(key, known);
    const matches = foresight?.overlay(index, key, known) ?? known;
    if (matches.count === 0) return undefined;
    if (matches.differing?.includes(returns))
      throw new LoadstoneError(
        "LOOKUP_AMBIGUOUS",
        `${matches.count} matches: several ${index.object.name} records have ${showKey(index.keyFields, values)}. Add another key pair to the VLOOKUP, or merge the duplicates in Salesforce.`,
      );
    const value = matches.values[returns];
    if (value === undefined) throw new Unforeseeable();
    return toValue(index.returns[returns]?.field as FieldDescribe, value);
  }

  /** The searches for everything noted since the last round. Call `settle` once they have been made. */
  searches(): Search[] {
    const searches = [...this.noted].map(([index, keys]): Search => {
      const found = new Map([...keys.keys()].map((key) => [key, NO_MATCH]));
      this.asked.push({ index, found });
      return {
        object: index.object.name,
        keyFields: index.keyFields,
        keys: [...keys.values()],
        select: [
          ...new Set([...index.returns.map(({ path }) => path), ...index.keyFields.map(({ name }) => name)]),
        ],
        onRecord(record) {
          const key = keyOfRecord(index.keyFields, record);
          const sofar = found.get(key);
          if (sofar !== undefined)
            found.set(
              key,
              withMatch(
                sofar,
                index.returns.map(({ path, field }) => fromOrg(field, readPath(record, path))),
              ),
            );
        },
      };
    });
    this.noted.clear();
    return searches;
  }

  settle(): void {
    for (const { index, found } of this.asked)
      for (const [key, matches] of found) {
        mapFor(this.answers, index).set(key, matches);
        this.context.cache.set(index, this.epochOf(index), key, matches);
      }
    this.asked = [];
  }

  private epochOf(index: Index): string {
    let epoch = this.epochs.get(index);
    if (epoch === undefined)
      this.epochs.set(index, (epoch = [...index.reads].map((name) => this.context.epochs[name]).join()));
    return epoch;
  }
}

function mapFor<V>(maps: Map<Index, Map<string, V>>, index: Index): Map<string, V> {
  let map = maps.get(index);
  if (map === undefined) maps.set(index, (map = new Map<string, V>()));
  return map;
}

function readPath(record: OrgRecord, path: string): unknown {
  if (!path.includes(".")) return record[path] ?? null;
  return path
    .split(".")
    .reduce<unknown>((parent, name) => (parent as OrgRecord | null)?.[name] ?? null, record);
}
