import type { FieldType } from "@jetstreamapp/soql-parser-js";
import { Exact } from "../data/numbers.js";
import { malformedQuery } from "../errors.js";
import { keyOf } from "../schema/field.js";
import { compareKeys } from "./comparison.js";
import { printCell } from "./render.js";
import { pathIn, unsupported, type Scope } from "./scope.js";

export function isAggregate(item: FieldType): boolean {
  return item.type === "FieldFunctionExpression" && item.isAggregateFn === true;
}

export function isBareCount([item, ...more]: FieldType[]): boolean {
  return (
    more.length === 0 &&
    item?.type === "FieldFunctionExpression" &&
    isAggregate(item) &&
    item.parameters.length === 0
  );
}

/** The one-record answer to COUNT(field), COUNT_DISTINCT, SUM, MIN and MAX over all matches. */
export function printAggregates(scope: Scope, items: FieldType[], slots: number[]): string {
  let unnamed = 0;
  const members = items.map((item) => {
    if (item.type !== "FieldFunctionExpression" || typeof item.parameters[0] !== "string") {
      throw malformedQuery("Field must be grouped or aggregated, and COUNT() stands alone");
    }
    const value = aggregate(scope, item.functionName.toUpperCase(), item.parameters[0], slots);
    return `"${item.alias ?? `expr${unnamed++}`}":${value}`;
  });
  return `{"totalSize":1,"done":true,"records":[{"attributes":{"type":"AggregateResult"},${members.join(",")}}]}`;
}

function aggregate(scope: Scope, name: string, argument: string, slots: number[]): string | number {
  const { field, read } = pathIn(scope, argument);
  const cells = slots.map(read).filter((cell) => cell !== null);
  if (name === "COUNT") return cells.length;
  if (name === "COUNT_DISTINCT") return new Set(cells.map((cell) => keyOf(field, cell))).size;
  if (name !== "MIN" && name !== "MAX" && !(name === "SUM" && field.kind === "number")) {
    throw unsupported(`${name}(${argument})`);
  }
  if (cells.length === 0) return "null";
  if (name === "SUM") {
    return printCell(
      scope.store,
      field,
      cells.reduce((sum, cell) => sum.plus(cell as string), new Exact(0)).toFixed(),
    );
  }
  const sign = name === "MIN" ? -1 : 1;
  const best = cells.reduce((a, b) =>
    sign * compareKeys(field, keyOf(field, b), keyOf(field, a)) > 0 ? b : a,
  );
  return printCell(scope.store, field, best);
}
