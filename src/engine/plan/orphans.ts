import type { InboundStep } from "../../integration/mapping.js";
import { type FieldValue, recordKey } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { MappedRow } from "../map/mapped-row.js";
import { keyOfRecord } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import { valueOf } from "../write/identity.js";
import type { SurveyCells } from "./survey-cells.js";

/**
 * A delete empties the lookups to its record. So a row whose key has a blank parent may come to mean a record
 * that has a parent now. This gives those records, for each such row.
 */
export async function findFutureOrphans(
  { step, records }: StepContext<InboundStep>,
  { clearable, indexes }: SurveyCells,
  rows: MappedRow[],
): Promise<Map<MappedRow, OrgRecord[]>> {
  const orphans = new Map<MappedRow, OrgRecord[]>();
  if (clearable === undefined) return orphans;
  const keyFields = step.key.filter((cell) => cell !== clearable).map(({ field }) => field);
  const byKey = new Map<string, OrgRecord[]>();
  const keys: FieldValue[][] = [];
  for (const row of rows) {
    const values = keyFields.map(({ name }) => valueOf(step, row, name) ?? null);
    if (valueOf(step, row, clearable.name) || values.every((value) => value === null)) continue;
    const key = recordKey(keyFields, values);
    if (!byKey.has(key)) keys.push(values);
    const namesakes = byKey.get(key) ?? [];
    byKey.set(key, namesakes);
    orphans.set(row, namesakes);
  }
  if (keys.length === 0) return orphans;

  const lookedUp = indexes.flatMap((index) => (index.ref === undefined ? index.keyFields : []));
  const select = ["Id", ...[...step.key, ...lookedUp].map(({ name }) => name)];
  await records.find([
    {
      object: step.object.name,
      keyFields,
      keys,
      select: [...new Set(select)],
      onRecord(record) {
        if (record[clearable.name]) byKey.get(keyOfRecord(keyFields, record))?.push(record);
      },
    },
  ]);
  return orphans;
}
