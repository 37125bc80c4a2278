import type {
  Field,
  FieldRelationship,
  FieldType,
  Query,
  Subquery,
  ValueCondition,
  WhereClause,
} from "@jetstreamapp/soql-parser-js";
import type { Store } from "../data/store.js";
import type { Table } from "../data/table.js";
import { ApiError, malformedQuery } from "../errors.js";
import { isSortable, keyOf } from "../schema/field.js";
import { isAggregate, isBareCount, printAggregates } from "./aggregates.js";
import { compareKeys, slotsIn } from "./comparison.js";
import type { Cursors } from "./cursors.js";
import { parseStatement } from "./parse.js";
import type { Path } from "./paths.js";
import { recordRenderer, type Selected } from "./render.js";
import { isVisible, pathIn, queriedTable, unsupported, type Scope } from "./scope.js";
import { compileWhere, matchingSlots } from "./where.js";

export const MAX_PAGE = 2000;
export const MIN_PAGE = 200;
const MAX_OFFSET = 2000;

export interface QueryRequest {
  store: Store;
  cursors: Cursors;
  /** /services/data/vNN.0 */
  root: string;
  includeDeleted: boolean;
  pageSize: number;
  /** A shortened page, which also shortens the pages of its child subqueries. */
  cap?: number;
}

/** Runs a statement and gives its first page as JSON text. */
export function runQuery(request: QueryRequest, soql: string): string {
  const { store, cursors, root, includeDeleted } = request;
  const { query, scope } = prepare(store, soql, includeDeleted);
  const items = query.fields ?? [];
  const arrange = arranger(scope, query);
  const filter = compileWhere(scope, query.where);
  if (isBareCount(items))
    return `{"totalSize":${arrange(matchingSlots(scope, filter)).length},"done":true,"records":[]}`;
  if (items.some(isAggregate)) return printAggregates(scope, items, matchingSlots(scope, filter));

  const selected = select(request, scope, query);
  const render = recordRenderer(store, scope.table, selected, root);
  const longTexts = selected.filter(
    (item) =>
      "field" in item && item.field.custom && item.field.type === "textarea" && item.field.length > 255,
  );
  const pageSize = longTexts.length > 1 ? MIN_PAGE : request.pageSize;
  return cursors.firstPage(
    { scope, slots: arrange(matchingSlots(scope, filter)), render, pageSize, root },
    request.cap,
  );
}

/** The columns and records of a statement that selects only fields. */
export function runFlatQuery(store: Store, soql: string): { paths: Path[]; slots: number[] } {
  const { query, scope } = prepare(store, soql, false);
  const paths = (query.fields ?? []).map((item) => {
    if (item.type !== "Field" && item.type !== "FieldRelationship")
      throw malformedQuery("Bulk queries select only fields");
    return selectField(scope, item);
  });
  return { paths, slots: arranger(scope, query)(matchingSlots(scope, compileWhere(scope, query.where))) };
}

/** A WHERE condition on its own, as a test of stored records. */
export function compileCondition(store: Store, table: Table, condition: string): (slot: number) => boolean {
  const { query, lifted } = parseStatement(`SELECT Id FROM ${table.object.name} WHERE ${condition}`);
  return compileWhere({ store, table, lifted, includeDeleted: false }, query.where).test;
}

function prepare(store: Store, soql: string, includeDeleted: boolean): { query: Query; scope: Scope } {
  const { query, lifted } = parseStatement(soql);
  const table = queriedTable(store, query.sObject);
  if (table.object.name === "ContentDocumentLink" && !namesLinkEnd(query.where)) {
    throw malformedQuery(
      "Implementation restriction: ContentDocumentLink requires a filter by Id, ContentDocumentId or LinkedEntityId, with = or IN",
    );
  }
  return { query, scope: { store, table, alias: query.sObjectAlias, lifted, includeDeleted } };
}

function namesLinkEnd(where: WhereClause | undefined): boolean {
  if (!where) return false;
  const { field = "", operator = "" } = (where.left ?? {}) as Partial<ValueCondition>;
  if (/^(Id|ContentDocumentId|LinkedEntityId)$/i.test(field) && /^(=|IN)$/i.test(operator)) return true;
  return "right" in where && namesLinkEnd(where.right);
}

function select(request: QueryRequest, scope: Scope, query: Query | Subquery): Selected[] {
  return (query.fields ?? []).flatMap((item: FieldType): Selected[] => {
    if (item.type === "FieldSubquery") return [selectChildren(request, scope, item.subquery)];
    if (item.type === "FieldTypeof") throw unsupported("TYPEOF");
    if (item.type === "FieldFunctionExpression") {
      const group = /^FIELDS\((ALL|STANDARD|CUSTOM)\)$/i.exec(item.rawValue ?? "")?.[1]?.toUpperCase();
      if (!group) throw unsupported(`${item.functionName}() here`);
      if (group !== "STANDARD" && (query.limit ?? Infinity) > 200) {
        throw malformedQuery("The SOQL FIELDS function must have a LIMIT of at most 200");
      }
      const fields = scope.table.object.fields.filter(
        ({ custom }) => group === "ALL" || custom === (group === "CUSTOM"),
      );
      return fields.map(({ name }) => pathIn(scope, name));
    }
    return [selectField(scope, item)];
  });
}

function selectField(scope: Scope, item: Field | FieldRelationship): Path {
  if ("alias" in item && item.alias) throw malformedQuery("only aggregate expressions use field aliasing");
  return pathIn(scope, item.type === "Field" ? item.field : [...item.relationships, item.field].join("."));
}

function selectChildren(request: QueryRequest, parent: Scope, query: Subquery): Selected {
  const { store, cursors, root } = request;
  const wanted = query.relationshipName.toLowerCase();
  const link = store.childrenOf(parent.table).find(({ name }) => name?.toLowerCase() === wanted);
  if (!link) {
    throw new ApiError(
      "INVALID_TYPE",
      `Didn't understand relationship '${query.relationshipName}' in FROM part of query call.`,
    );
  }
  const scope = { ...parent, table: link.table, alias: query.sObjectAlias };
  const { test } = compileWhere(scope, query.where);
  const arrange = arranger(scope, query);
  const render = recordRenderer(store, scope.table, select(request, scope, query), root);
  return {
    name: link.name!,
    render: (slot) => {
      const all = slotsIn([link.table.bucket(link.field, parent.table.handle(slot)) ?? new Set()]);
      const slots = arrange(
        all.filter((child) => isVisible(scope, child) && test(child)).sort((a, b) => a - b),
      );
      return slots.length === 0
        ? "null"
        : cursors.firstPage({ scope, slots, render, pageSize: MIN_PAGE, root }, request.cap);
    },
  };
}

/** Applies ORDER BY, OFFSET and LIMIT to slots that come in the order of their creation. */
function arranger(scope: Scope, query: Query | Subquery): (slots: number[]) => number[] {
  if (query.groupBy || query.having) throw unsupported("GROUP BY");
  if (query.usingScope || query.withDataCategory) throw unsupported("USING SCOPE or WITH DATA CATEGORY");
  if (query.for === "UPDATE") throw malformedQuery("FOR UPDATE is only allowed in Apex");
  const { offset = 0, limit = Infinity } = query;
  if (offset > MAX_OFFSET)
    throw new ApiError("NUMBER_OUTSIDE_VALID_RANGE", `Maximum SOQL offset allowed is ${MAX_OFFSET}`);
  const criteria = [query.orderBy ?? []].flat().map((criterion) => {
    if (!("field" in criterion)) throw unsupported("functions in ORDER BY");
    const path = pathIn(scope, criterion.field);
    if (!isSortable(path.field))
      throw new ApiError("INVALID_FIELD", `field '${path.field.name}' can not be sorted in a query call`);
    return { ...path, sign: criterion.order === "DESC" ? -1 : 1, nulls: criterion.nulls === "LAST" ? 1 : -1 };
  });
  return (slots) => {
    if (criteria.length === 0) return slots.slice(offset, offset + limit);
    const columns = criteria.map((each) => ({
      ...each,
      keys: slots.map((slot) => keyOf(each.field, each.read(slot))),
    }));
    const places = slots.map((_, place) => place);
    places.sort((a, b) => {
      for (const { field, keys, sign, nulls } of columns) {
        if (keys[a] === keys[b]) continue;
        if (keys[a] === null || keys[b] === null) return keys[a] === null ? nulls : -nulls;
        return sign * compareKeys(field, keys[a]!, keys[b]!);
      }
      return 0;
    });
    return places.slice(offset, offset + limit).map((place) => slots[place]!);
  };
}
