import { indexId } from "../../integration/bind-lookups.js";
import { deletes } from "../../integration/integration.js";
import {
  type Cell,
  type FieldCell,
  type Index,
  type InboundStep,
  ownLookups,
  ownRecordLookups,
  selfReferences,
} from "../../integration/mapping.js";
import { lockingCell } from "../write/locking.js";

/** What a survey has to evaluate of a step, and how much of that needs the org. */
export interface SurveyCells {
  /** The key, and the fields by which the step's own lookups find a record. */
  identifying: Cell[];
  /** The fields with a lookup on the step's own object. */
  selfReading: Cell[];
  /** The indexes of those lookups, and of any in `when`. */
  indexes: Index[];
  /** An index for each unique field that is mapped and is not the key. Rows can compete for their values. */
  unique: Index[];
  when?: Cell;
  /** In a delete: a part of the key that may be blank, and that the step's own deletes can empty. */
  clearable?: FieldCell;
  /** Only the key of its lookup is wanted, to keep one parent's children together. */
  parent?: Cell;
  /**
   * The usual hierarchy: each own lookup is a link, by the step's key or by REF, in a field that could wait. No
   * row can then change another's answer except by creating its record, so the org need not be asked.
   */
  isPlainHierarchy: boolean;
  /** The rows' present records are needed, to tell which lookups a row changes the answer to. */
  needsRecords: boolean;
}

const callsPlugin = (cell: Cell | undefined): boolean => (cell?.formula?.plugins.length ?? 0) > 0;

/** `deferred` names the fields that wait for the link pass anyway. */
export function surveyCells(step: InboundStep, deferred: string[]): SurveyCells {
  const written = deletes(step.settings) ? step.key : step.cells;
  const selfReading = written.filter(
    (cell) => !deferred.includes(cell.name) && ownLookups(step, cell).length > 0,
  );
  const whenLookups = step.when === undefined ? [] : ownLookups(step, step.when);
  const lookups = [...whenLookups, ...selfReading.flatMap((cell) => ownLookups(step, cell))];
  const indexes = [...new Set(lookups.map(({ index }) => index))];
  const unique = uniqueIndexes(step, written);
  const found = written.filter(({ field }) =>
    [...indexes, ...unique].some(({ keyFields }) => keyFields.includes(field)),
  );
  const identifying = [...new Set([...step.key, ...found.filter(({ name }) => !deferred.includes(name))])];

  const isPlainHierarchy =
    whenLookups.length === 0 &&
    selfReading.every((cell) => selfReferences(step).includes(cell) && cell.lookups.size === 1) &&
    lookups.every(({ index, returns }) => returns === 0 && (index.ref !== undefined || isByKey(step, index)));
  // A row's lookup for its own record already says which key that record has.
  const onlySeeksOwnRecord =
    indexes.length === 1 && lookups.every((lookup) => ownRecordLookups(step).includes(lookup));

  const readsOrg = [...identifying, ...selfReading].some(({ reads }) => reads.size > 0);
  const locking = lockingCell(step);
  const clearable = step.key.find(
    ({ field, matchesBlank }) =>
      deletes(step.settings) && matchesBlank && field.referenceTo.includes(step.object.name),
  );
  return {
    identifying,
    selfReading,
    indexes,
    unique,
    clearable,
    when: whenLookups.length > 0 || (readsOrg && !callsPlugin(step.when)) ? step.when : undefined,
    parent: callsPlugin(locking) ? undefined : locking,
    isPlainHierarchy,
    needsRecords:
      clearable !== undefined ||
      (!isPlainHierarchy && !onlySeeksOwnRecord) ||
      unique.some(({ id }) => !onlySeeksOwnRecord || id !== indexes[0]?.id),
  };
}

export function isByKey({ key }: InboundStep, { keyFields }: Index): boolean {
  return keyFields.length === key.length && key.every(({ field }) => keyFields.includes(field));
}

function uniqueIndexes(step: InboundStep, written: FieldCell[]): Index[] {
  const { object } = step;
  return written
    .filter(
      (cell) => cell.field.unique && cell.name !== "Id" && !deletes(step.settings) && !callsPlugin(cell),
    )
    .map(({ field }): Index => ({
      id: indexId(object, [field]),
      object,
      keyFields: [field],
      reads: new Set(),
      returns: [],
    }))
    .filter((index) => !isByKey(step, index));
}

/** Whether a survey may ask the org, and so has to wait for the steps before. */
export function surveyReadsOrg(step: InboundStep): boolean {
  const { identifying, selfReading, when, needsRecords } = surveyCells(step, []);
  const cells = [...identifying, ...selfReading, ...(when ? [when] : [])];
  return needsRecords || cells.some((cell) => cell.lookups.size > 0 || callsPlugin(cell));
}
