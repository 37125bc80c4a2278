import { PENDING, toText, type Value } from "../../formula/index.js";
import { type Index, isLocal, type Lookup } from "../../integration/mapping.js";
import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import { LoadstoneError } from "../../problems/error.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import { type FieldValue, recordKey, toValue } from "../../salesforce/field-value.js";
import { keyOfRecord, type Search, valueIn } from "../records/records.js";
import { ANY_DELETE } from "../task.js";
import { type LookupCache, type Matches, NO_MATCH, withMatch } from "./lookup-cache.js";
import { showAmbiguity } from "./lookup-wording.js";

/** A dry run needs a value that the org would fill in on a record that does not exist yet. */
export class NotKnownYet extends Error {}

/** PENDING until a round of queries has answered, and undefined when there is no such record. */
export type Answer = Value | typeof PENDING | undefined;

/** What a lookup asks of its index. */
export interface LookupKey {
  index: Index;
  key: string;
  values: FieldValue[];
  /** False when no record could have this key, such as a word where the field takes a date. */
  possible: boolean;
}

/** Undefined when a key is blank. */
export function lookupKeyOf({ index, keys }: Lookup, given: Value[]): LookupKey | undefined {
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

/** Equal for a lookup and for the record that would answer it. */
export const signature = (index: Index, key: string): string => `${index.id} ${key}`;

/** The key under which an index would find a record with these values, if they are all there. */
export function keyIn(index: Index, valueOf: (field: string) => FieldValue | undefined): string | undefined {
  const values = index.keyFields.map(({ name }) => valueOf(name) ?? null);
  return values.includes(null) ? undefined : recordKey(index.keyFields, values);
}

/** One task's lookups. It keeps its own answers, so that the cache may forget them at any time. */
export class Lookups {
  private readonly answers = new Map<Index, Map<string, Matches>>();
  private readonly noted = new Map<Index, Map<string, FieldValue[]>>();
  private readonly epochs = new Map<Index, string>();
  private asked: { index: Index; found: Map<string, Matches> }[] = [];

  constructor(private readonly context: { cache: LookupCache; epochs: Record<string, string> }) {}

  /** A lookup that needs a query is noted for the next round. */
  answer(lookupKey: LookupKey, returns: number): Answer {
    const { index, key, values } = lookupKey;
    const { cache } = this.context;
    if (!lookupKey.possible) return undefined;
    const own = returns === 0 ? cache.ownId(index, key) : undefined;
    if (own !== undefined) return own;

    const matches = this.answers.get(index)?.get(key) ?? cache.get(index, this.epochOf(index), key);
    if (matches === undefined) {
      mapFor(this.noted, index).set(key, values);
      return PENDING;
    }
    mapFor(this.answers, index).set(key, matches);
    if (matches.count === 0) return undefined;
    if (matches.differing?.includes(returns))
      throw new LoadstoneError("LOOKUP_AMBIGUOUS", showAmbiguity(lookupKey, matches.count));
    const value = matches.values[returns] ?? null;
    if (value === UNKNOWN_VALUE) throw new NotKnownYet();
    return toValue(index.returns[returns]?.field as FieldDescribe, value);
  }

  /** Answers what has been noted and needs no search of the org, and says whether there was any. */
  async answerLocally(find: (index: Index, keys: string[]) => Promise<Matches[]>): Promise<boolean> {
    const local = [...this.noted].filter(([index]) => isLocal(index));
    for (const [index, noted] of local) {
      const keys = [...noted.keys()];
      const found = await find(index, keys);
      for (const [at, key] of keys.entries()) mapFor(this.answers, index).set(key, found[at] as Matches);
      this.noted.delete(index);
    }
    return local.length > 0;
  }

  /** The searches for everything noted since the last round. Call `takeAnswers` once they have been made. */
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
                index.returns.map(({ path, field }) => valueIn(record, field, path)),
              ),
            );
        },
      };
    });
    this.noted.clear();
    return searches;
  }

  takeAnswers(): void {
    for (const { index, found } of this.asked)
      for (const [key, matches] of found) {
        mapFor(this.answers, index).set(key, matches);
        this.context.cache.set(index, this.epochOf(index), key, matches);
      }
    this.asked = [];
  }

  private epochOf(index: Index): string {
    let epoch = this.epochs.get(index);
    if (epoch === undefined) {
      epoch = [...index.reads, ANY_DELETE].map((name) => this.context.epochs[name]).join();
      this.epochs.set(index, epoch);
    }
    return epoch;
  }
}

function mapFor<V>(maps: Map<Index, Map<string, V>>, index: Index): Map<string, V> {
  const map = maps.get(index) ?? new Map<string, V>();
  maps.set(index, map);
  return map;
}
