import type { RecordChange } from "../../ledger/change.js";
import type { RunRow } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";

/** What one pass of the undone run did to one record. It has the number, line and key of the row that did it. */
export interface UndoRow extends RunRow {
  key?: string;
  identity?: string;
  /** Both are absent where `error` says why there is nothing to take back. */
  id?: string;
  change?: RecordChange;
  /** The change is a side effect: the lookup was cleared because its record was deleted. */
  byDelete?: true;
  /**
   * For a record that the run created. "yes": it has been saved since. "masked": its latest save was an
   * undo's, which hides whether anyone else saved it before.
   */
  edited?: "yes" | "masked";
}

/** What stands in the way is someone's work, and a forced undo overrides it. */
export function conflict(message: string, field?: string): RowError {
  return { code: "UNDO_CONFLICT", message, field };
}

export function impossible(message: string, field?: string): RowError {
  return { code: "UNDO_IMPOSSIBLE", message, field };
}
