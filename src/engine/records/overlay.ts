import { deferredFields, isMissingStep, type Mapping } from "../../integration/mapping.js";
import type { Values } from "../../ledger/change.js";
import { isPlaceholderId, placeholderId } from "../../ledger/placeholders.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import { fullId } from "../../salesforce/ids.js";

/** What a dry run has written to one record. A field that is not here is as the org has it. */
export interface OverlayRecord {
  isNew: boolean;
  values: Values;
}

/** What a dry run has written so far. It lives in memory, so a dry run's tasks all run in one process. */
export class Overlay {
  readonly deleted = new Set<string>();
  private readonly written = new Map<string, Map<string, OverlayRecord>>();
  private readonly gainedRecords = new Set<string>();
  private idsGiven = 0;

  constructor(readonly mapping: Mapping) {}

  describe(object: string): ObjectDescribe | undefined {
    return this.mapping.described.find(({ name }) => name === object);
  }

  recordsOf(object: string): Map<string, OverlayRecord> {
    const records = this.written.get(object) ?? new Map<string, OverlayRecord>();
    this.written.set(object, records);
    return records;
  }

  newId(object: ObjectDescribe): string {
    this.gainedRecords.add(object.name.toLowerCase());
    return fullId(placeholderId(object.keyPrefix, ++this.idsGiven)) as string;
  }

  /** Whether only this overlay can have a record with this Id. */
  isNewId(value: unknown): boolean {
    return isPlaceholderId(value);
  }

  hasNewRecordsOf(objects: Iterable<string>): boolean {
    return [...objects].some((name) => this.gainedRecords.has(name));
  }

  /** Gives the record as it now is in the overlay. */
  set(object: string, id: string, values: Values, isNew = false): OverlayRecord {
    const records = this.recordsOf(object);
    const record = records.get(id) ?? { isNew, values: {} };
    Object.assign(record.values, values);
    records.set(id, record);
    return record;
  }

  /** The org still has the record in its bin, so only a search that includes deleted records finds it. */
  undelete(object: string, id: string): void {
    this.deleted.delete(id);
    this.set(object, id, { IsDeleted: false });
  }

  /** Records that nothing will read again are not kept, so that a large dry run stays small. */
  isReadAgain(object: ObjectDescribe): boolean {
    const { mapping } = this;
    const steps = [...mapping.steps.values()];
    // `missing` reads only records that the run has not written.
    const writers = steps.filter((step) => step.object === object && !isMissingStep(step));
    return (
      writers.some(({ kind }) => kind === "undo") ||
      writers.length > 1 ||
      writers.some((step) => deferredFields(mapping, step).length > 0) ||
      mapping.indexes.some(({ reads }) => reads.has(object.name)) ||
      steps.some((step) => step.object?.name === "PricebookEntry" && object.name === "Product2")
    );
  }
}
