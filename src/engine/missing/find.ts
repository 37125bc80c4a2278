import { fromData } from "../../formula/index.js";
import type { FieldCell, MissingStep } from "../../integration/mapping.js";
import type { Values } from "../../ledger/change.js";
import { type FieldValue, matchKey, sameValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { Scan } from "../../salesforce/scan.js";
import { valueIn } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import type { SourceFacts } from "./source-keys.js";

/** One page of the records in scope. Those that are missing are given with their Id, key and parent. */
export interface Found {
  inScope: number;
  missing: Values[];
  /** The Ids of those whose row names another parent. */
  moving: string[];
}

/** The query for a step's scope, but for its parents. */
export function scanOf({ object, cells, missingOf }: MissingStep): Scan {
  const { step, within, where } = missingOf;
  const neverBlank = step.key.filter(({ matchesBlank, field }) => !matchesBlank && field.type !== "boolean");
  return {
    object: object.name,
    select: [...step.key, ...(within ? [within] : []), ...cells].map(({ name }) => name),
    where,
    filled: neverBlank.map(({ name }) => name),
  };
}

export async function* findMissing(
  { step, records }: StepContext<MissingStep>,
  { presence, parents, watchesMoves }: SourceFacts,
): AsyncIterable<Found> {
  const { step: loading, within } = step.missingOf;
  const shown = [...loading.key, ...(within ? [within] : [])];
  const isMarked = markedTest(step);
  const keyFields = loading.key.map(({ field }) => field);
  const keyAndParent = shown.map(({ field }) => field);
  const isMoving = (record: OrgRecord): boolean =>
    presence.hasAsNamed(keyFields, record) && !presence.hasAsNamed(keyAndParent, record);
  const toValues = (record: OrgRecord): Values => {
    const values: Values = { Id: record.Id as string };
    for (const { name, field } of shown) values[name] = valueIn(record, field);
    return values;
  };

  for (const values of parents?.groups() ?? [undefined]) {
    const among = parents && values && { field: parents.field, values };
    const isChild = childTest(among);
    for await (const page of records.scan({ ...scanOf(step), among })) {
      const inScope = page.filter((record) => isChild(record) && hasKey(loading.key, record));
      const missing = inScope.filter((record) => !presence.has(record) && !isMarked(record));
      const markedEarlier = inScope.filter((record) => isMarked(record) && !presence.has(record));
      const moving = watchesMoves ? inScope.filter(isMoving).map(({ Id }) => Id as string) : [];
      yield { inScope: inScope.length - markedEarlier.length, missing: missing.map(toValues), moving };
    }
  }
}

/** The query asks this too. It is asked again, since no `where`, however it is written, may widen the scope. */
function childTest(among: Scan["among"]): (record: OrgRecord) => boolean {
  if (among === undefined) return () => true;
  const { field, values } = among;
  const parents = new Set(values.map((value) => matchKey(field, value)));
  return (record) => parents.has(matchKey(field, valueIn(record, field)));
}

/** A record whose key is blank was not loaded from this source. */
function hasKey(key: FieldCell[], record: OrgRecord): boolean {
  const blanks = key.filter(({ field }) => valueIn(record, field) === null);
  return blanks.length < key.length && blanks.every(({ matchesBlank }) => matchesBlank);
}

/** A record that an earlier run has marked is done with. Counting it again would hold every later run. */
function markedTest({ cells, key, missingOf }: MissingStep): (record: OrgRecord) => boolean {
  if (missingOf.action !== "update") return () => false;
  const marks = cells
    .filter((cell) => !key.includes(cell))
    .map((cell) => ({ field: cell.field, value: markValue(cell) }));
  return (record) => marks.every(({ field, value }) => sameValue(field, value, valueIn(record, field)));
}

function markValue({ field, constant, conversion, convert }: FieldCell): FieldValue {
  const value = convert(fromData(constant, conversion));
  return value === null && field.type === "boolean" ? false : value;
}
