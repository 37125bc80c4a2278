import { deletes } from "../../integration/integration.js";
import type { FieldCell, InboundStep } from "../../integration/mapping.js";
import { DOUBTFUL, NOTHING, VALUE } from "../../ledger/brought.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { MappedRow } from "../map/mapped-row.js";

/** Notes which fields each row brings, in case it fails. `later` are the cells that wait for the link pass. */
export function noteBrought(
  step: InboundStep,
  rows: MappedRow[],
  outcomes: Outcome[],
  later: FieldCell[],
): void {
  if (deletes(step.settings)) return;
  const fields = [...step.cells.entries()].filter(([, cell]) => !step.key.includes(cell));
  // The link pass maps only some of a batch's rows, in their order.
  let place = 0;
  for (const { row, values, admitted } of rows) {
    if (!admitted || row.error !== undefined || values.length === 0) continue;
    while (outcomes[place]?.number !== row.number) place++;
    let brings = "";
    for (const [at, cell] of fields) brings += markOf(cell, values[at] !== undefined, later);
    (outcomes[place] as Outcome).brings = brings;
  }
}

function markOf(cell: FieldCell, hasValue: boolean, later: FieldCell[]): string {
  // Once a newer row has reached the record, it is too late for this field.
  if (cell.write === "onCreate") return NOTHING;
  if (later.includes(cell)) return DOUBTFUL;
  if (!hasValue) return NOTHING;
  return cell.write === "always" ? VALUE : DOUBTFUL;
}
