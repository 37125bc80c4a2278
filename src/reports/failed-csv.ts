import type { Fields } from "../formula/data.js";
import type { Ledger } from "../ledger/ledger.js";
import { type Failure, SAVED_RECORD_COLUMN } from "../ledger/outcome.js";
import type { Run, StepSummary } from "../ledger/run.js";
import { inSourceOrder } from "../ledger/source-order.js";
import { FAILURE_COLUMNS } from "../sources/failed-file.js";
import { sourceColumns } from "./source-columns.js";
import { BYTE_ORDER_MARK, spreadsheetLine } from "./spreadsheet.js";
import { showErrors } from "./wording.js";

/**
 * A step's failed rows with their source values and reasons, in source order, as a file that loads
 * again. Unknown rows may be in the org already, so they come only when they are asked for.
 */
export async function* failedCsv(
  ledger: Ledger,
  run: Run,
  step: StepSummary,
  outcome: "failed" | "unknown" = "failed",
): AsyncIterable<string> {
  const batches = (): AsyncIterable<Failure[]> => ledger.failures(run.id, step, outcome);
  const savedAs = ({ id, row }: Failure): string | undefined => id ?? row.savedAs;
  let anySaved = false;
  async function* rows(): AsyncIterable<Fields> {
    for await (const failures of batches()) {
      anySaved ||= failures.some(savedAs);
      yield* failures.map(({ row }) => row.data);
    }
  }
  const columns = await sourceColumns(await ledger.layout(run.id, step), rows());

  function toLine(failure: Failure): string {
    const { row, file, line, error } = failure;
    const place = file === undefined ? String(line) : `${file}:${line}`;
    const saved = anySaved ? [savedAs(failure) ?? ""] : [];
    return spreadsheetLine([...columns.cellsOf(row.data), ...saved, place, error.code, showErrors(failure)]);
  }
  const header = [...columns.names, ...(anySaved ? [SAVED_RECORD_COLUMN] : []), ...FAILURE_COLUMNS];
  yield BYTE_ORDER_MARK + spreadsheetLine(header);
  for await (const lines of inSourceOrder(batches(), toLine)) yield lines.join("");
}
