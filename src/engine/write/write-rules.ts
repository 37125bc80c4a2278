import type { FieldCell, InboundStep } from "../../integration/mapping.js";
import type { Values } from "../../ledger/change.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { MappedRow } from "../map/mapped-row.js";
import { valueIn } from "../records/records.js";
import type { Wanted } from "./compare.js";
import type { Member } from "./groups.js";

export const hasWriteRules = ({ cells }: InboundStep): boolean =>
  cells.some(({ write }) => write !== "always");

/** Whether `write: onCreate` or `ifBlank` keeps a row from setting this field. An unchecked box is blank. */
export function isProtected(
  cell: FieldCell,
  record: OrgRecord | undefined,
  made?: MappedRow["made"],
): boolean {
  if (cell.write === "always" || record === undefined || made === "in this run") return false;
  // A row that is sent again for a link that failed may still fill that link in.
  const isOpenLink = made === "perhaps earlier" && cell.reads.size > 0;
  if (cell.write === "onCreate" && !isOpenLink) return true;
  const current = valueIn(record, cell.field);
  return current !== null && current !== false;
}

export function permittedValues(
  { cells }: InboundStep,
  wanted: Wanted,
  record: OrgRecord | undefined,
  made?: MappedRow["made"],
): Wanted {
  return cells.map((cell, at) => (isProtected(cell, record, made) ? undefined : wanted[at]));
}

/** Each row of one record meets it as the rows before have left it, so the first one's `onCreate` values stay. */
export function applyWriteRules(step: InboundStep, members: Member[], found: OrgRecord | undefined): void {
  let record = found;
  for (const member of members) {
    const { values, made } = member.row;
    const isFirstRow = member.place === members[0]?.place;
    member.permitted = permittedValues(step, values as Wanted, record, isFirstRow ? made : undefined);
    record = { ...record, ...byName(step, member.permitted) };
  }
}

export function byName({ cells }: InboundStep, wanted: Wanted): Values {
  const values: Values = {};
  for (const [at, value] of wanted.entries())
    if (value !== undefined) values[(cells[at] as FieldCell).name] = value;
  return values;
}
