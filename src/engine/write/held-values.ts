import type { FieldCell, InboundStep } from "../../integration/mapping.js";
import { sameValue } from "../../salesforce/field-value.js";
import { fullId } from "../../salesforce/ids.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { MappedRow } from "../map/mapped-row.js";
import { valueIn } from "../records/records.js";
import type { ExistingRecords } from "./existing.js";
import { isProtected } from "./write-rules.js";

/**
 * A value that is not being changed never blocks the rest of its row. So a fault is dropped if its field
 * would not be written anyway, or if the record already holds the value, as it may a retired picklist entry.
 */
export function excuseHeldValues(step: InboundStep, row: MappedRow, existing: ExistingRecords): void {
  if (row.excusable === undefined) return;
  const identity = existing.identityOf(row);
  const [record, rival] = identity === undefined || "code" in identity ? [] : existing.at(identity);
  if (record === undefined || rival !== undefined) return;
  for (const { cell, error, text } of row.excusable) {
    if (!isProtected(cell, record, row.made) && !holdsText(step, cell, record, text)) continue;
    row.errors = row.errors?.filter((other) => other !== error);
    row.orphaned = row.orphaned?.filter(({ field }) => field !== cell.name);
  }
  if (row.errors?.length === 0) row.errors = undefined;
}

function holdsText({ object }: InboundStep, { field }: FieldCell, record: OrgRecord, text?: string): boolean {
  const current = valueIn(record, field);
  if (text === undefined || current === null) return false;
  if (field.name !== "RecordTypeId") return sameValue(field, text, current);
  const type = object.recordTypes.find(({ id }) => id === current);
  const names = [type?.name.toLowerCase(), type?.developerName.toLowerCase()];
  return fullId(text) === current || names.includes(text.toLowerCase());
}
