import type { Query, ValueCondition, WhereClause } from "@jetstreamapp/soql-parser-js";
import { ApiError, malformedQuery } from "../errors.js";
import type { Cell } from "../schema/field.js";
import { among, compileComparison, negate, slotsIn, type Filter } from "./comparison.js";
import type { Path } from "./paths.js";
import { isVisible, pathIn, queriedTable, unsupported, type Scope } from "./scope.js";

type Term = Partial<ValueCondition> & { valueQuery?: Query; fn?: unknown };
type Token = string | Term;

/** The parser gives a flat chain with counts of parentheses. */
interface Chain {
  left: Term | null;
  operator?: string;
  right?: Chain;
}

export function compileWhere(scope: Scope, where: WhereClause | undefined): Filter {
  if (!where) return { test: () => true };
  const tokens = tokensOf(where);
  let position = 0;

  function operand(): Filter {
    const token = tokens[position++];
    if (token === "NOT") return negate(operand());
    if (typeof token === "object") return compileTerm(scope, token);
    const inner = token === "(" && sequence();
    if (!inner || tokens[position++] !== ")") throw malformedQuery("unbalanced parentheses in WHERE");
    return inner;
  }
  function sequence(): Filter {
    const parts = [operand()];
    const joiner = tokens[position];
    while (tokens[position] === "AND" || tokens[position] === "OR") {
      if (tokens[position++] !== joiner)
        throw malformedQuery("unexpected token: AND and OR need parentheses to be mixed");
      parts.push(operand());
    }
    if (parts.length === 1) return parts[0]!;
    return joiner === "AND" ? allOf(parts) : anyOf(parts);
  }

  const filter = sequence();
  if (position < tokens.length) throw malformedQuery("unbalanced parentheses in WHERE");
  return filter;
}

/** The matching records in the order of their creation. Only a filter that no index serves scans the table. */
export function matchingSlots(scope: Scope, { test, candidates }: Filter): number[] {
  const slots: number[] = [];
  if (candidates) {
    let previous = -1;
    for (const slot of Int32Array.from(slotsIn(candidates())).sort()) {
      if (slot !== previous && isVisible(scope, slot) && test(slot)) slots.push(slot);
      previous = slot;
    }
  } else {
    for (let slot = 0; slot < scope.table.size; slot++)
      if (test(slot) && isVisible(scope, slot)) slots.push(slot);
  }
  return slots;
}

function tokensOf(where: Chain): Token[] {
  const tokens: Token[] = [];
  for (let link: Chain | undefined = where; link; link = link.right) {
    const { left, operator } = link;
    for (let count = left?.openParen ?? 0; count > 0; count--) tokens.push("(");
    if (left?.operator) tokens.push(left);
    for (let count = left?.closeParen ?? 0; count > 0; count--) tokens.push(")");
    if (operator) tokens.push(operator.toUpperCase());
  }
  return tokens;
}

function allOf(parts: Filter[]): Filter {
  const test = (slot: number): boolean => parts.every((part) => part.test(slot));
  const indexed = parts.flatMap((part) => part.candidates ?? []);
  if (indexed.length === 0) return { test };
  const size = (buckets: (number | Set<number>)[]): number =>
    buckets.reduce<number>((sum, bucket) => sum + (typeof bucket === "number" ? 1 : bucket.size), 0);
  return {
    test,
    candidates: () => indexed.map((find) => find()).reduce((a, b) => (size(b) < size(a) ? b : a)),
  };
}

function anyOf(parts: Filter[]): Filter {
  const test = (slot: number): boolean => parts.some((part) => part.test(slot));
  if (parts.some((part) => !part.candidates)) return { test };
  return { test, candidates: () => parts.flatMap((part) => part.candidates!()) };
}

function compileTerm(scope: Scope, term: Term): Filter {
  if (term.field === undefined) throw unsupported("functions in WHERE");
  const path = pathIn(scope, term.field);
  if (!path.field.filterable || path.field.kind === "address") {
    throw new ApiError("INVALID_FIELD", `field '${path.field.name}' can not be filtered in a query call`);
  }
  if (!term.valueQuery) return compileComparison(scope, path, term as ValueCondition);
  const filter = semiJoin(scope, path, term.valueQuery);
  return term.operator?.toUpperCase() === "IN" ? filter : negate(filter);
}

function semiJoin(outer: Scope, path: Path, query: Query): Filter {
  const scope = { ...outer, table: queriedTable(outer.store, query.sObject), alias: query.sObjectAlias };
  const [selected, ...more] = query.fields ?? [];
  const inner = selected?.type === "Field" && more.length === 0 ? pathIn(scope, selected.field) : undefined;
  if (inner?.field.kind !== "id" || path.field.kind !== "id" || path.hops.length > 0) {
    throw new ApiError(
      "INVALID_QUERY_FILTER_OPERATOR",
      "A semi join compares an Id or reference field with one such field",
    );
  }
  if (scope.table === outer.table)
    throw malformedQuery("The inner and outer selects should not be on the same object type");
  if (query.limit !== undefined || query.orderBy)
    throw malformedQuery("A semi join cannot have ORDER BY or LIMIT");
  const keys = new Set<Cell>(matchingSlots(scope, compileWhere(scope, query.where)).map(inner.read));
  keys.delete(null);
  return among(path, keys);
}
