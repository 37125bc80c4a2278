import type { Ledger } from "../ledger/ledger.js";
import type { Outcome } from "../ledger/outcome.js";
import { isPlaceholderId } from "../ledger/placeholders.js";
import type { Run, StepSummary } from "../ledger/run.js";
import { inSourceOrder } from "../ledger/source-order.js";
import { BYTE_ORDER_MARK, spreadsheetLine } from "./spreadsheet.js";
import { changesOf, showChange, showError } from "./wording.js";

const COLUMNS = [
  "row",
  "file",
  "line",
  "key",
  "outcome",
  "id",
  "code",
  "field",
  "value",
  "message",
  "changes",
];

/** One line for each row that has an outcome, in source order. */
export async function* resultsCsv(ledger: Ledger, run: Run, step: StepSummary): AsyncIterable<string> {
  function toLine(row: Outcome): string {
    const { error, otherErrors = [] } = row;
    // A dry run makes up Ids for the records that it would create.
    const id = run.dryRun && isPlaceholderId(row.id) ? undefined : row.id;
    const message = [error?.message ?? row.note, ...otherErrors.map(showError)].join(" ");
    const cells = [
      ...[row.number, row.file ?? step.source, row.line, row.key, row.outcome, id],
      ...[error?.code, error?.field, error?.value, message],
      changesOf(row, run.dryRun)
        .map((change) => showChange(change))
        .join("; "),
    ];
    return spreadsheetLine(cells.map((cell) => String(cell ?? "")));
  }
  yield BYTE_ORDER_MARK + spreadsheetLine(COLUMNS);
  for await (const lines of inSourceOrder(ledger.outcomes(run.id, step), toLine)) yield lines.join("");
}
