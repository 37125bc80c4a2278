import { PENDING } from "../../formula/index.js";
import { type InboundStep, keyedById } from "../../integration/mapping.js";
import type { RowError } from "../../problems/error.js";
import type { FieldDescribe } from "../../salesforce/describe.js";
import { type FieldValue, recordKey } from "../../salesforce/field-value.js";
import { keyIn, signature } from "../map/lookups.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { Pass } from "../task.js";

/** Which record a row means. */
export interface Address {
  /** Equal for rows that mean one record. A row that has none is a new record each time. */
  identity?: string;
  fields: FieldDescribe[];
  values: FieldValue[];
  /** Whether the org has to be asked for the record. If not, there is none. */
  search: boolean;
  /** The fields by which the record could be read back, were its creation to go unanswered. */
  key?: string[];
}

const KEYLESS: Address = { fields: [], values: [], search: false };

/** Gives a row's address: PENDING while its key is being evaluated, and an error if its key is blank. */
export function addresser(
  step: InboundStep,
  pass: Pass,
): (row: MappedRow) => Address | RowError | typeof PENDING {
  const idFields = step.object.fields.filter(({ name }) => name === "Id");
  const fields = step.key.map(({ field }) => field);
  const key = fields.map(({ name }) => name);
  const places = step.key.map((cell) => step.cells.indexOf(cell));
  const byId = keyedById(step);
  const mayCreate = step.step.operation === "upsert" || step.step.operation === "insert";
  const ofId = (id: string): Address => ({
    identity: recordKey(idFields, [id]),
    fields: idFields,
    values: [id],
    search: true,
  });

  return (mapped) => {
    const { savedAs } = mapped.row;
    if (savedAs !== undefined && (pass === "link" || byId || key.length === 0)) return ofId(savedAs);
    if (key.length === 0) return KEYLESS;
    const values = places.map((at) => mapped.values[at] ?? null);
    if (values.includes(PENDING)) return PENDING;
    const blank = values.indexOf(null);
    if (blank < 0)
      return {
        identity: recordKey(fields, values as FieldValue[]),
        fields,
        values: values as FieldValue[],
        search: true,
        key,
      };

    if (mapped.sought !== undefined) return soughtAddress(step, mapped, mapped.sought);
    if ((byId && mayCreate) || mapped.unforeseen?.includes(key[blank] ?? "")) return KEYLESS;
    const message = `The key ${key[blank]} is blank, so there is no telling which record this row means. Fill it in, or leave such rows out with when.`;
    return { code: "KEY_MISSING", message, field: key[blank] };
  };
}

/** Rows whose lookups for their own record sought the same thing are one new record, not several. */
function soughtAddress(
  step: InboundStep,
  mapped: MappedRow,
  { index, key, values }: NonNullable<MappedRow["sought"]>,
): Address {
  const wouldBeFound =
    index.object === step.object && keyIn(index, (name) => valueOf(step, mapped, name)) === key;
  const names = index.keyFields.map(({ name }) => name);
  return {
    identity: signature(index, key),
    fields: index.keyFields,
    values,
    search: false,
    key: wouldBeFound ? names : undefined,
  };
}

export function valueOf(step: InboundStep, { values }: MappedRow, field: string): FieldValue | undefined {
  const value = values[step.cells.findIndex(({ name }) => name === field)];
  return value === PENDING ? undefined : (value as FieldValue | undefined);
}

/** The reference whose record Salesforce locks while it saves a row of this step. */
export function lockingCell({ cells, object }: InboundStep): InboundStep["cells"][number] | undefined {
  const unlocked = ["User", "Group", "RecordType", "Pricebook2", "Profile", "UserRole"];
  const parents = cells.filter(({ field }) => field.referenceTo.some((name) => !unlocked.includes(name)));
  return (
    parents.find(({ field }) => field.cascadeDelete) ??
    parents.find(({ name }) => name === "OpportunityId" || name === "AccountId") ??
    parents.find(({ field }) => !field.referenceTo.includes(object.name)) ??
    parents[0]
  );
}
