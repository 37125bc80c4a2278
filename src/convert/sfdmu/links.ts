import { apiName, type Field, Refusal, same, stepName } from "../draft.js";
import { firstOf, type KeyPair, ref, vlookup } from "../formulas.js";
import { fieldIn } from "./described.js";
import type { Job, JobObject } from "./job-object.js";
import { areIds, hasAnyOf, holdersOf, keyColumn, type Parent, parentNamed, parentOf } from "./parents.js";
import { conditionsOf } from "./query.js";
import type { Rows } from "./rows.js";
import { isCustom, lookupFieldOf, nameFieldOf, relationshipOf } from "./standard.js";

// A lookup column holds the source's Id, which means nothing in the target. SFDMU follows it to the parent's row,
// or takes the parent's key from a column such as Account.Name.

/** A field with the columns that it is made of. */
export interface Mapped {
  field: Field & { formula: string };
  columns: string[];
  /** False where the formula gives a key of the parent, and the field's target says which. */
  givesValue: boolean;
}

export interface Child {
  object: JobObject;
  rows: Rows;
  set: JobObject[];
  job: Job;
  differences: string[];
}

interface Lookup extends Child {
  field: string;
  relationship: string;
  parent: Parent | undefined;
}

/** "plain" is a field that is no lookup, and "unlinked" a lookup that the rows give no way to fill. */
export function linkOf(field: string, child: Child): Mapped | "plain" | "unlinked" {
  const { object, rows, set } = child;
  const relationship = relationshipOf(field);
  if (relationship === undefined) return "plain";
  const lookup = { ...child, field, relationship, parent: parentOf(object, rows, relationship, set) };
  if (!isLookup(lookup)) return "plain";
  if (lookup.parent?.object?.isExcluded) return "unlinked";
  if (same(field, "RecordTypeId")) return recordType(lookup) ?? byTable(lookup) ?? "unlinked";

  // A new record has no key that tells it from an older one, but its row has a name.
  const parentIsNew =
    lookup.parent?.object?.load?.operation === "insert" || same(lookup.parent?.object?.key.join(), "Id");
  const first = parentIsNew || rows.file === undefined ? [bySourceId, byKey] : [byKey, bySourceId];
  for (const way of [...first, byTable, byAnyColumn]) {
    const mapped = way(lookup);
    if (mapped !== undefined) return mapped;
  }
  return "unlinked";
}

function isLookup(lookup: Lookup): boolean {
  const { field, parent, rows, object, differences } = lookup;
  if (pathsBelow(lookup).length > 0 || object.query.parents.has(field.toLowerCase())) return true;
  const described = object.describe && fieldIn(object.describe, field);
  if (described !== undefined) return described.referenceTo.length > 0;
  const cells = rows.cells(field);
  if (!isCustom(field)) return parent !== undefined || areIds(cells) || !cells.some(Boolean);
  if (parent?.object === undefined) return false;
  if (rows.file !== undefined) return hasAnyOf(parent.object, cells);
  differences.push(`${field} is taken for a lookup to ${parent.name}, by its name.`);
  return true;
}

/** What follows the relationship in the columns, and in the job's own names. */
function pathsBelow({ relationship, rows, object }: Lookup): string[] {
  const start = `${relationship.toLowerCase()}.`;
  const paths = [...object.key, ...object.query.fields, ...rows.columns];
  return paths.flatMap((path) => (path.toLowerCase().startsWith(start) ? path.slice(start.length) : []));
}

/** As in SFDMU, a parent that is not found leaves the field blank. */
function linked({ field, object }: Lookup, formula: string, columns: string[]): Mapped {
  return {
    field: { target: object.mapping.field(field), formula, optional: true },
    columns,
    givesValue: true,
  };
}

/** The step that writes the parent, if its rows can be named by this column. A step has one `ref`. */
function namedBy(parent: JobObject | undefined, column: string): string | undefined {
  if (parent?.load === undefined || !parent.rows?.has(column) || !same(parent.ref ?? column, column))
    return undefined;
  parent.ref = column;
  return parent.load.step;
}

function bySourceId(lookup: Lookup): Mapped | undefined {
  const { field, relationship, rows, parent, set } = lookup;
  if (!rows.has(field)) return undefined;
  const parents = parent === undefined ? holdersOf(rows, field, set) : [parent.object];
  // Ids that a person has made up, such as 1 and 2, can stand in several files by chance.
  if (parents.length > 1 && !areIds(rows.cells(field)))
    throw new Refusal(
      `${field} could lead to several objects. Name one in the query, as in ${field}$${parents[0]?.name}.`,
    );
  const steps = parents.flatMap((object) => {
    const holdsThem =
      object !== undefined && (rows.file === undefined || hasAnyOf(object, rows.cells(field)));
    return (holdsThem && namedBy(object, "Id")) || [];
  });
  if (steps.length === 0) return bySameId(lookup);
  // The source org refuses this path for a field that only has a lookup's name.
  const id = rows.read(rows.file === undefined && isCustom(field) ? `${relationship}.Id` : field);
  return linked(lookup, firstOf(steps.map((step) => ref(step, id))), [field]);
}

/** With the externalId Id, the job counts on both orgs having the parent under one Id, as sandboxes do. */
function bySameId(lookup: Lookup): Mapped | undefined {
  const { field, rows, parent, set } = lookup;
  if (parent?.object === undefined || !same(parent.object.key.join(), "Id")) return undefined;
  return linked(lookup, finding(parent, [["Id", rows.read(field)]], set), [field]);
}

/** By the parent's externalId, or else as SFDMU names a parent that is not in the job. */
function byKey(lookup: Lookup): Mapped | undefined {
  const { relationship, parent, rows } = lookup;
  const has = (path: string): boolean => rows.has(`${relationship}.${path}`);
  const own = parent?.object?.key ?? [];
  if (parent !== undefined && own.length > 1 && !has(keyColumn(own)) && own.every(has)) {
    const keys = own.map((part): KeyPair => [part, cellOf(lookup, part)]);
    const columns = own.map((part) => `${relationship}.${part}`);
    return linked(lookup, finding(parent, keys, lookup.set), columns);
  }
  const compound = pathsBelow(lookup).filter((name) => name.startsWith("$$"));
  const path = [keyColumn(own), ...compound, nameFieldOf(parent?.name ?? "")].find(
    (name) => name !== "" && !same(name, "Id") && has(name),
  );
  return path === undefined ? undefined : byColumn(lookup, path);
}

function byAnyColumn(lookup: Lookup): Mapped | undefined {
  const { relationship, rows, differences } = lookup;
  const path = pathsBelow(lookup).find(
    (name) => /^\w+$/.test(name) && !same(name, "Id") && rows.has(`${relationship}.${name}`),
  );
  if (path === undefined) return undefined;
  differences.push(
    `${lookup.field} is found by ${relationship}.${path}, since no column has the parent's externalId.`,
  );
  return byColumn(lookup, path);
}

function cellOf({ relationship, rows, object }: Lookup, path: string): string {
  const column = `${relationship}.${path}`;
  return object.mapping.value(column, rows.read(column));
}

function byColumn(lookup: Lookup, path: string): Mapped {
  const { relationship, parent, rows, object } = lookup;
  const column = `${relationship}.${path}`;
  const isCompound = path.startsWith("$$");
  const isChanged = parent?.object?.mapping.changes(path);
  const narrowed = amongNamesakes(lookup, path);
  if (narrowed !== undefined) return narrowed;
  const step =
    isCompound || isChanged || parent?.object?.load?.operation === "insert"
      ? namedBy(parent?.object, path)
      : undefined;
  if (step !== undefined) return linked(lookup, ref(step, rows.read(column)), [column]);

  if (parent !== undefined) {
    const keys: KeyPair[] = isCompound ? partsOf(column, path, rows) : [[path, cellOf(lookup, path)]];
    return linked(lookup, findingOwner(lookup, keys) ?? finding(parent, keys, lookup.set), [column]);
  }
  if (isCompound)
    throw new Refusal(
      `only the org knows the object of ${column}. Name it in the query, as in ${lookup.field}$Account.`,
    );
  const target = `${relationshipOf(object.mapping.field(lookup.field))}.${path}`;
  return {
    field: { target, formula: cellOf(lookup, path), optional: true },
    columns: [column],
    givesValue: false,
  };
}

/**
 * Where several rows of the parent have the key that a child names, SFDMU takes the last. If the child and the
 * parent both name a further parent, such as the process that a stage belongs to, that tells which is meant.
 */
function amongNamesakes(lookup: Lookup, path: string): Mapped | undefined {
  const { field, relationship, parent, rows, differences } = lookup;
  const parentRows = parent?.object?.rows;
  if (parent === undefined || !parentRows?.has(path)) return undefined;
  const column = `${relationship}.${path}`;
  const used = new Set(rows.cells(column));
  const keys = parentRows.cells(path);
  const repeatedWith = (more: string[]): string | undefined => {
    const seen = new Set<string>();
    return keys.find((key, at) => {
      const whole = JSON.stringify([key, more[at]]);
      const isRepeat = seen.has(whole);
      seen.add(whole);
      return isRepeat && key !== "" && used.has(key);
    });
  };
  const repeated = repeatedWith([]);
  if (repeated === undefined) return undefined;

  const problem = `Several rows of ${parent.name} have the ${path} ${JSON.stringify(repeated)}`;
  const shared = parentRows.columns.find(
    (name) =>
      /^\w+\.\w+$/.test(name) &&
      !same(name, column) &&
      rows.has(name) &&
      !repeatedWith(parentRows.cells(name)),
  );
  if (shared === undefined || path.startsWith("$$")) {
    differences.push(`${problem}. Where they are several records, a row that names it in ${column} fails.`);
    return undefined;
  }
  differences.push(`${problem}, so ${field} takes the one with the row's own ${shared}.`);
  const pairs: KeyPair[] = [
    [path, cellOf(lookup, path)],
    [shared, rows.read(shared)],
  ];
  return linked(lookup, finding(parent, pairs, lookup.set), [column, shared]);
}

function partsOf(column: string, header: string, rows: Rows): KeyPair[] {
  const parts = header.slice(2).split("$");
  // SFDMU leaves blank parts out, so the others change places.
  const odd = rows.cells(column).find((cell) => cell !== "" && cell.split(";").length !== parts.length);
  if (odd !== undefined)
    throw new Refusal(
      `${column} has ${JSON.stringify(odd)}, which is not ${parts.length} parts. Give that object a key of one field.`,
    );
  return parts.map((part, at) => [part, `SPLITPART(${rows.read(column)}, ";", ${at + 1})`]);
}

/** A part of the key may be a field of the parent's own parent, which is then looked up first. */
function finding({ name, object }: Parent, keys: KeyPair[], set: JobObject[]): string {
  const target = (field: string): string => object?.mapping.field(field) ?? apiName(field, "A key");
  const pairs: KeyPair[] = [];
  const nested = new Map<string, KeyPair[]>();
  for (const [path, formula] of keys) {
    const [first = "", ...rest] = path.split(".");
    if (rest.length === 0) pairs.push([target(first), formula]);
    else nested.set(first, [...(nested.get(first) ?? []), [rest.join("."), formula]]);
  }
  for (const [relationship, inner] of nested) {
    const parent = parentNamed(name, relationship, set);
    if (parent === undefined)
      throw new Refusal(
        `only the org knows the object of ${name}.${relationship}. Give ${name} a key of its own fields.`,
      );
    pairs.push([target(lookupFieldOf(relationship)), finding(parent, inner, set)]);
  }
  const conditions =
    object === undefined || object.load !== undefined ? [] : (conditionsOf(object.query) ?? []);
  for (const condition of conditions)
    if ("equals" in condition && !pairs.some(([field]) => same(field, condition.field)))
      pairs.push([target(condition.field), condition.equals]);
  return vlookup(object?.mapping.object ?? name, "Id", pairs);
}

/** A queue can own these records too. */
function findingOwner({ field, object }: Lookup, keys: KeyPair[]): string | undefined {
  const mayBeQueue = same(field, "OwnerId") && /^(Case|Lead|Task|\w+__c)$/i.test(object.name);
  if (!mayBeQueue || keys.length > 1 || !same(keys[0]?.[0], "Name")) return undefined;
  return firstOf([vlookup("User", "Id", keys), vlookup("Group", "Id", [...keys, ["Type", '"Queue"']])]);
}

/** The parent is only read, and the child has only its Id: the parent's file gives the key for that. */
function byTable(lookup: Lookup): Mapped | undefined {
  const { field, rows, parent, job } = lookup;
  const parentRows = parent?.object?.rows;
  if (parent?.object === undefined || parentRows?.file === undefined) return undefined;
  const { key } = parent.object;
  if (!hasAnyOf(parent.object, rows.cells(field)) || !key.every((part) => parentRows.has(part)))
    return undefined;
  const known = [...job.tables].find(([, file]) => file === parentRows.file)?.[0];
  const table = known ?? stepName(`${parent.name}_rows`, job.stepNames);
  job.tables.set(table, parentRows.file);
  const keys = key.map((part): KeyPair => [part, vlookup(table, part, [["Id", rows.read(field)]])]);
  return linked(lookup, finding(parent, keys, lookup.set), [field]);
}

/** RecordTypeId takes a developer name or a name as it is. */
function recordType(lookup: Lookup): Mapped | undefined {
  const { rows, object } = lookup;
  const compound = pathsBelow(lookup).filter((path) => /^\$\$(Developer)?Name\$/i.test(path));
  const column = ["DeveloperName", ...compound, "Name"]
    .map((path) => `RecordType.${path}`)
    .find((name) => rows.has(name));
  if (column === undefined) return undefined;
  const cell = object.mapping.value(column, rows.read(column));
  const formula = column.includes("$$") ? `SPLITPART(${cell}, ";", 1)` : cell;
  return { field: { target: "RecordTypeId", formula }, columns: [column], givesValue: false };
}
