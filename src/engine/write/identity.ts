import { PENDING } from "../../formula/index.js";
import { creates } from "../../integration/integration.js";
import { type FieldCell, type InboundStep, keyedById, type Pass } from "../../integration/mapping.js";
import { refFieldName } from "../../integration/text-field.js";
import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import type { RowError } from "../../problems/error.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import { type FieldValue, recordKey } from "../../salesforce/field-value.js";
import { keyIn } from "../map/lookups.js";
import type { MappedRow } from "../map/mapped-row.js";

/** Which record a row means. Planning, merging, comparing and retrying all go by it. */
export type Identity = NamedIdentity | { kind: "new"; mark?: undefined };

export interface NamedIdentity {
  /**
   * `key`: the record with these values, if the org has one. `id`: the record with this Id, which has to
   * exist. `sought`: the row looked its own record up by these values, and there was none.
   */
  kind: "key" | "id" | "sought";
  fields: FieldDescribe[];
  values: FieldValue[];
  /** Equal for rows that mean one record, in any step or run. Outcomes store it. */
  mark: string;
}

/** A record of its own for each row. */
const NEW: Identity = { kind: "new" };

export function markOf(fields: FieldDescribe[], values: FieldValue[]): string {
  const names = fields.length === 1 ? fields[0]?.name : fields.map(({ name }) => name).join();
  return `${names} ${recordKey(fields, values)}`;
}

function named(kind: NamedIdentity["kind"], fields: FieldDescribe[], values: FieldValue[]): NamedIdentity {
  return { kind, fields, values, mark: markOf(fields, values) };
}

export function identityOfRecord({ object }: InboundStep, id: string): NamedIdentity {
  const idFields = object.fields.filter(({ name }) => name === "Id");
  return named("id", idFields, [id]);
}

/** Gives a row's identity: PENDING while that depends on cells not yet evaluated, and an error if its key is blank. */
export function identifier(
  step: InboundStep,
  pass: Pass,
): (row: MappedRow) => Identity | RowError | typeof PENDING {
  const idFields = step.object.fields.filter(({ name }) => name === "Id");
  const fields = step.key.map(({ field }) => field);
  const places = step.key.map((cell) => step.cells.indexOf(cell));
  const byId = keyedById(step);

  return (mapped) => {
    const { savedAs } = mapped.row;
    if (savedAs !== undefined && (pass === "link" || byId || fields.length === 0))
      return named("id", idFields, [savedAs]);
    if (fields.length === 0) return NEW;
    const values = places.map((at) => mapped.values[at] ?? null);
    if (values.includes(PENDING)) return PENDING;
    if (values.includes(UNKNOWN_VALUE)) return NEW;
    const blank = values.includes(null) ? missingPart(step, mapped, values) : undefined;
    if (blank === undefined)
      return named(byId ? "id" : "key", byId ? idFields : fields, values as FieldValue[]);

    if (mapped.sought !== undefined)
      return mapped.values.includes(PENDING) ? PENDING : soughtBy(step, mapped);
    if (byId && creates(step.settings)) return NEW;
    const mayBeOptional = !blank.matchesBlank && values.some((value) => value !== null);
    const advice = mayBeOptional ? " If a blank is a value of this part, mark its field optional: true." : "";
    const message = `The key ${blank.name} is blank, so there is no telling which record this row means. Fill it in, or leave such rows out with when.${advice}`;
    return { code: "KEY_MISSING", message, field: blank.name };
  };
}

/** An optional part of a key may be blank, but not for a fault, and not along with all the others. */
function missingPart({ key }: InboundStep, { errors }: MappedRow, values: unknown[]): FieldCell | undefined {
  const blanks = key.filter((_, at) => values[at] === null);
  if (blanks.length === key.length) return blanks[0];
  return blanks.find(
    ({ name, matchesBlank }) => !matchesBlank || errors?.some(({ field }) => field === name),
  );
}

/** Rows that sought the same thing are one new record only if the first one's record would answer the others. */
function soughtBy(step: InboundStep, mapped: MappedRow): Identity {
  const lookupKey = mapped.sought?.find(
    ({ index, key }) =>
      !creates(step.settings) || keyIn(index, (name) => valueOf(step, mapped, name)) === key,
  );
  return lookupKey === undefined ? NEW : named("sought", lookupKey.index.keyFields, lookupKey.values);
}

export function valueOf(
  step: InboundStep,
  { values, ref }: MappedRow,
  field: string,
): FieldValue | undefined {
  if (ref !== undefined && field === refFieldName(step.name)) return ref;
  const value = values[step.cells.findIndex(({ name }) => name === field)];
  return value === PENDING ? undefined : (value as FieldValue | undefined);
}
