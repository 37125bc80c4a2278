import type { ValueCondition } from "@jetstreamapp/soql-parser-js";
import { compareNumbers } from "../data/numbers.js";
import type { Table } from "../data/table.js";
import { ApiError, malformedQuery } from "../errors.js";
import { keyOf, type Cell, type Field } from "../schema/field.js";
import { likeTest, literalKey, period } from "./literals.js";
import { unescape } from "./parse.js";
import type { Path } from "./paths.js";
import type { Scope } from "./scope.js";

export interface Filter {
  test: (slot: number) => boolean;
  /** Where indexes can tell: groups of slots that between them hold every match. */
  candidates?: () => (number | Set<number>)[];
}

const ORDERINGS: Record<string, (order: number) => boolean> = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/** Orders two keys of a field, neither of them null. */
export function compareKeys(field: Field, left: Cell, right: Cell): number {
  if (field.kind === "number") return compareNumbers(left as string, right as string);
  if (left! < right!) return -1;
  return left === right ? 0 : 1;
}

export function negate({ test }: Filter): Filter {
  return { test: (slot) => !test(slot) };
}

export function compileComparison(scope: Scope, path: Path, condition: ValueCondition): Filter {
  const { field, read } = path;
  const operator = condition.operator.toUpperCase().replace(/\s+/, " ").replace("<>", "!=");
  const written = String(condition.value);
  const literals = written.startsWith("'")
    ? scope.lifted[Number(written.slice(1, -1))]!
    : [{ quoted: false, text: written }];
  const first = literals[0]!;
  const isListOperator = /IN$|CLUDES$/.test(operator);
  if (isListOperator !== Array.isArray(condition.value))
    throw malformedQuery(`unexpected token after ${operator}`);
  const invalid = (): ApiError =>
    new ApiError(
      "INVALID_QUERY_FILTER_OPERATOR",
      `invalid operator ${operator} on ${field.type} field ${field.name}`,
    );
  const whereSet = (test: (key: Cell) => boolean): Filter => ({
    test: (slot) => {
      const cell = read(slot);
      return cell !== null && test(keyOf(field, cell));
    },
  });

  if (operator === "LIKE") {
    if (field.kind !== "text" || field.type === "multipicklist" || !first.quoted) throw invalid();
    const matches = likeTest(field, first.text);
    return whereSet((key) => matches(key as string));
  }
  if (operator === "INCLUDES" || operator === "EXCLUDES") {
    if (field.type !== "multipicklist" || literals.some(({ quoted }) => !quoted)) throw invalid();
    const wanted = literals.map(({ text }) => unescape(text).toLowerCase().split(";"));
    const includes = whereSet((key) =>
      wanted.some((all) => all.every((one) => (key as string).split(";").includes(one))),
    );
    return operator === "INCLUDES" ? includes : negate(includes);
  }
  const ordering = ORDERINGS[operator];
  if (String(condition.literalType).startsWith("DATE_")) {
    const [from, to] = period(field, written, scope.store.now());
    const order = (key: Cell): number => {
      if (key! < from!) return -1;
      return key! < to! ? 0 : 1;
    };
    const filter = whereSet((key) => (ordering ? ordering(order(key)) : order(key) === 0));
    return operator === "!=" ? negate(filter) : filter;
  }
  const keys = new Set<Cell>();
  for (const literal of literals) keys.add(literalKey(scope.store, field, literal));
  if (!ordering) return operator === "=" || operator === "IN" ? among(path, keys) : negate(among(path, keys));
  const [bound = null] = keys;
  if (bound === null || field.kind === "boolean" || field.type === "multipicklist") throw invalid();
  return whereSet((key) => ordering(compareKeys(field, key, bound)));
}

export function among({ hops, table, field, read }: Path, keys: Set<Cell>): Filter {
  const test = (slot: number): boolean => keys.has(keyOf(field, read(slot)));
  if (!table || keys.has(null) || field.kind === "boolean") return { test };
  const candidates = (): (number | Set<number>)[] => {
    let found = bucketsOf(table, field, keys);
    let parent = table;
    for (const hop of hops.toReversed()) {
      const handles = slotsIn(found).map((slot) => parent.handle(slot));
      found = bucketsOf(hop.table, hop.field, handles);
      parent = hop.table;
    }
    return found;
  };
  return { test, candidates };
}

export function slotsIn(buckets: (number | Set<number>)[]): number[] {
  const slots: number[] = [];
  for (const bucket of buckets) {
    if (typeof bucket === "number") slots.push(bucket);
    else for (const slot of bucket) slots.push(slot);
  }
  return slots;
}

function bucketsOf(table: Table, field: Field, keys: Iterable<Cell>): (number | Set<number>)[] {
  const buckets = [];
  for (const key of keys) {
    const bucket = table.bucket(field, key);
    if (bucket !== undefined) buckets.push(bucket);
  }
  return buckets;
}
