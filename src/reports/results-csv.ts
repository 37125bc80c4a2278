import type { Ledger } from "../ledger/ledger.js";
import type { Outcome } from "../ledger/outcome.js";
import type { Run, StepSummary } from "../ledger/run.js";
import { inSourceOrder } from "./source-order.js";
import { BYTE_ORDER_MARK, spreadsheetLine } from "./spreadsheet.js";
import { showChange, showError } from "./wording.js";

const COLUMNS = ["row", "file", "line", "key", "outcome", "id", "code", "field", "value", "message"];

/** One line for each row that has an outcome, in source order. A dry run's has the changes too. */
export async function* resultsCsv(ledger: Ledger, run: Run, step: StepSummary): AsyncIterable<string> {
  function toLine(row: Outcome): string {
    const { error, otherErrors = [], changes = [] } = row;
    // A dry run makes up Ids for the records that it would create.
    const id = run.dryRun && row.outcome !== "updated" && row.outcome !== "deleted" ? undefined : row.id;
    const message = [error?.message ?? row.note, ...otherErrors.map(showError)].join(" ");
    const cells = [
      ...[row.number, row.file ?? step.source, row.line, row.key, row.outcome, id],
      ...[error?.code, error?.field, error?.value, message],
      ...(run.dryRun ? [changes.map((change) => showChange(change)).join("; ")] : []),
    ];
    return spreadsheetLine(cells.map((cell) => String(cell ?? "")));
  }
  yield BYTE_ORDER_MARK + spreadsheetLine(run.dryRun ? [...COLUMNS, "changes"] : COLUMNS);
  yield* inSourceOrder(ledger.outcomes(run.id, step), toLine);
}
