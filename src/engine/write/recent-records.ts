import type { InboundStep, StepMapping } from "../../integration/mapping.js";
import { fieldsSetBy } from "../../ledger/change.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { MappedRow } from "../map/mapped-row.js";
import { isKept } from "./kept-values.js";

interface Recent {
  record: OrgRecord;
  /** After an update: the fields that it set. The org may have worked any other out again. */
  certain?: string[];
}

/**
 * The records that a load of pushes has read and updated, so that the next push of a record can be compared with
 * no query. It is right only while one process does all of the run's tasks. Nothing depends on an entry being here.
 */
export class RecentRecords {
  /** By step and the mark of their identity. */
  private readonly records = new Map<string, Recent>();

  noteRead(step: InboundStep, mark: string, records: OrgRecord[]): void {
    const [record, rival] = records;
    // `noteSent` goes by changes, which do not hold every field's values.
    const isOpaque = step.cells.some(({ field }) => !isKept(field));
    if (record === undefined || rival !== undefined || isOpaque) this.records.delete(`${step.index} ${mark}`);
    else this.records.set(`${step.index} ${mark}`, { record });
  }

  noteSent({ index }: StepMapping, outcomes: Outcome[]): void {
    for (const { identity, outcome, change } of outcomes) {
      const name = `${index} ${identity}`;
      const recent = this.records.get(name);
      if (recent === undefined || ["unchanged", "merged", "skipped", "failed"].includes(outcome)) continue;
      if (change?.action !== "updated") this.records.delete(name);
      else
        this.records.set(name, {
          record: { ...recent.record, ...change.after },
          certain: fieldsSetBy(change),
        });
    }
  }

  /** The row's record, if all that the row is compared with is known. */
  recall(step: InboundStep, mark: string, { values, excusable = [] }: MappedRow): OrgRecord | undefined {
    const { record, certain } = this.records.get(`${step.index} ${mark}`) ?? {};
    if (certain === undefined) return record;
    const compared = step.cells.filter(
      (cell, at) => values[at] !== undefined || excusable.some((fault) => fault.cell === cell),
    );
    const isKnown = compared.every(({ name }) => name === "Id" || certain.includes(name));
    return isKnown && !step.hasPersonAccounts ? record : undefined;
  }
}
