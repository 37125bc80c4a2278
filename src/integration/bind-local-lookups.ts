import { type LookupUse, type Name, toText, type Value } from "../formula/index.js";
import { didYouMean } from "../problems/suggest.js";
import type { FieldDescribe } from "../salesforce/describe.js";
import { byName, type Catalogue, placeOfResult, type Report } from "./bind-lookups.js";
import { withPlainDots } from "./columns.js";
import { deletes, findStep, type Integration, isIncremental, noSuchStep } from "./integration.js";
import type { Cell, Index, Lookup, SourceShape } from "./mapping.js";
import { findField } from "./names.js";
import type { Table } from "./tables.js";
import { refFieldName, textField } from "./text-field.js";

// The lookups that the run answers itself: REF from its outcomes, and VLOOKUP into a table from a file.

const asText = (value: Value): string | null => toText(value)?.trim() || null;

export function bindRef(
  { object: named }: LookupUse,
  integration: Integration,
  catalogue: Catalogue,
  report: Report,
): Lookup | undefined {
  const step = findStep(integration, named.name);
  if (step === undefined) {
    report("UNKNOWN_STEP", noSuchStep(integration, named.name), named.span);
    return undefined;
  }
  if (step.ref === undefined || step.object === undefined || deletes(step)) {
    const message = `Step ${step.name} does not name its records. Give a step that loads them a ref, as in ref: Id.`;
    report("SETTING_INVALID", message, named.span);
    return undefined;
  }
  const object = catalogue.object(step.object, report, named.span);
  if (object === undefined) return undefined;
  const index = catalogue.share({
    id: `REF(${step.name})`,
    object,
    // Legacy Ids of 15 characters differ only in case.
    keyFields: [textField(refFieldName(step.name), true)],
    returns: [{ path: "Id", field: findField(object, "Id") as FieldDescribe }],
    reads: new Set([object.name]),
    ref: step,
  });
  return { index, returns: 0, reads: [object.name], keys: [{ argument: 0, read: asText }] };
}

/**
 * An incremental step names only the rows that have changed. With nothing to fall back on, an optional field
 * would take every other parent for one that does not exist, and lose its link without failing.
 */
export function refuseLostRefs({ optional, lookups }: Cell, report: Report): void {
  if (!optional || [...lookups.keys()].some(({ isRef }) => !isRef)) return;
  for (const [{ object }, { index }] of lookups)
    if (index.ref !== undefined && isIncremental(index.ref))
      report(
        "SETTING_INVALID",
        `Step ${index.ref.name} is incremental, so REF finds only the rows that have changed, and this optional ` +
          "field would lose its link to any other. Find the record by its key with VLOOKUP, or remove incremental.",
        object.span,
      );
}

/** `shape` is absent where the table has not been read, and then any column passes. */
export function bindTableLookup(
  use: LookupUse,
  table: Table,
  shape: SourceShape | null | undefined,
  catalogue: Catalogue,
  report: Report,
): Lookup | undefined {
  const [result, ...columns] = [use.returns, ...use.keys].map((name) => columnOf(table, shape, name, report));
  if (result === undefined || columns.includes(undefined)) return undefined;
  const keys = (columns as FieldDescribe[]).map((field, argument) => ({ field, argument, read: asText }));
  keys.sort(({ field: a }, { field: b }) => byName(a, b));
  const keyFields = keys.map(({ field }) => field);
  const index = catalogue.share({
    id: `table ${table.name}(${keyFields.map(({ name }) => name).join()})`,
    object: describeOf(table),
    keyFields,
    // The first place is for a record's Id, which a table does not have.
    returns: [{ path: "", field: textField("", false) }],
    reads: new Set(),
    table,
  });
  return { index, keys, reads: [], returns: placeOfResult(index, { path: result.name, field: result }) };
}

function columnOf(
  table: Table,
  shape: SourceShape | null | undefined,
  { name, span }: Name,
  report: Report,
): FieldDescribe | undefined {
  const isIt = (column: string): boolean => column.toLowerCase() === name.toLowerCase();
  const known = shape?.columns ?? shape?.paths?.map(withPlainDots);
  const column = known === undefined ? name : known.find(isIt);
  if (column !== undefined) return textField(column, false);
  const message = shape?.repeated.some(isIt)
    ? `The table ${table.name} has several columns called ${name}. Write [${name} (1)] or [${name} (2)] to choose one.`
    : `The table ${table.name} has no column ${name}${didYouMean(name, known ?? [])}`;
  report("UNKNOWN_COLUMN", message, span);
  return undefined;
}

function describeOf({ name }: Table): Index["object"] {
  return {
    name,
    label: name,
    keyPrefix: null,
    fields: [],
    recordTypes: [],
    createable: false,
    updateable: false,
    deletable: false,
    queryable: true,
  };
}
