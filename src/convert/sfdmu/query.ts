import { isQueryValid, parseQuery as parseSoql } from "@jetstreamapp/soql-parser-js";
import { writeText } from "../../formula/index.js";
import { Statement } from "../../sources/remote/soql-statement.js";
import { apiName, Refusal } from "../draft.js";
import { fieldsBehind } from "./standard.js";

/** An object's `query`. It is SOQL, but for field groups and the `$` of a polymorphic lookup. */
export interface Query {
  object: string;
  /** Fields, and paths such as Account.Name. */
  fields: string[];
  groups: string[];
  /** The object that `WhatId$Account` names, by the field in lower case. */
  parents: Map<string, string>;
  /** From FROM to the end, as it was written. */
  from: string;
}

const GROUP =
  /^(all|(readonly|custom|standard|updateable|createable|lookup|person)_(true|false)|type_[a-z]+)$/i;

export function parseQuery(text: string): Query {
  const [, list, from] = /^\s*SELECT\s+([^()]*?)\s+(FROM\s.*)$/is.exec(text) ?? [];
  if (list === undefined || from === undefined)
    throw new Refusal(
      `the query ${JSON.stringify(text.slice(0, 60))} is not SELECT, plain fields, and FROM an object.`,
    );
  const object = apiName(new Statement(text).object, "The object");
  const query: Query = { object, fields: [], groups: [], parents: new Map(), from: from.trim() };
  for (const item of list.split(",").map((written) => written.trim())) {
    const [, field, parent] = /^([a-z]\w*(?:\.[a-z]\w*)*)(?:\$([a-z]\w*))?$/i.exec(item) ?? [];
    if (field === undefined)
      throw new Refusal(`the query of ${object} has ${JSON.stringify(item)}, which is no field.`);
    if (GROUP.test(field)) query.groups.push(field.toLowerCase());
    else query.fields.push(...fieldsBehind(field));
    if (parent !== undefined) query.parents.set(field.toLowerCase(), parent);
  }
  return query;
}

/** A field that has a value, given as a formula, or else is blank or not. */
export type Condition = { field: string; equals: string } | { field: string; isBlank: boolean };

/** Undefined where the WHERE clause is more than such conditions joined by AND. */
export function conditionsOf({ from }: Query): Condition[] | undefined {
  const text = `SELECT Id ${from}`;
  if (!isQueryValid(text)) return undefined;
  const conditions: Condition[] = [];
  let clause = parseSoql(text).where;
  while (clause !== undefined) {
    const condition = clause.left && "field" in clause.left ? conditionOf(clause.left) : undefined;
    if (condition === undefined || ("operator" in clause && clause.operator.toUpperCase() !== "AND"))
      return undefined;
    conditions.push(condition);
    clause = "right" in clause ? clause.right : undefined;
  }
  return conditions;
}

function conditionOf(comparison: {
  field: string;
  operator: string;
  value?: unknown;
}): Condition | undefined {
  const { field, operator, value } = comparison;
  if (typeof value !== "string" || field.includes(".")) return undefined;
  if (/^null$/i.test(value) && /^!?=$/.test(operator)) return { field, isBlank: operator === "=" };
  if (operator !== "=") return undefined;
  if (/^(true|false|\d+(\.\d+)?)$/i.test(value)) return { field, equals: value.toUpperCase() };
  const text = /^'([^\\]+)'$/.exec(value)?.[1];
  return text === undefined ? undefined : { field, equals: writeText(text) };
}
