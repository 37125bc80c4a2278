import type { Data, PENDING } from "../../formula/index.js";
import type { FieldCell } from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import type { RowError } from "../../problems/error.js";
import type { Identity } from "../write/identity.js";
import type { LookupKey } from "./lookups.js";

/** A row with its formulas evaluated. */
export interface MappedRow {
  row: RunRow;
  /** The place of its batch among those being mapped. */
  batch: number;
  /** In the order of the step's cells. undefined leaves a field alone, and null clears it. */
  values: (Data | undefined | typeof PENDING)[];
  /** False until `when` has let it through. */
  admitted: boolean;
  /** Read it through `ExistingRecords.identityOf`, which works it out. */
  identity?: Identity | RowError;
  /** Its name, if the step has a `ref` and that is not blank. */
  ref?: string;
  /** See `Outcome.refId`. */
  refId?: string;
  /** Why it is left out. */
  skipped?: string;
  errors?: RowError[];
  /** The fields left blank by a lookup that found nothing. An optional one has no error. */
  orphaned?: { field: string; lookupKey: LookupKey; error?: RowError }[];
  /** Those of its errors that do not count if the field turns out not to change. `text` is what the field refused. */
  excusable?: { cell: FieldCell; error: RowError; text?: string }[];
  /** In a step with `write` rules: when this row created the record that it is now to complete. */
  made?: "in this run" | "perhaps earlier";
  note?: string;
  /** Where its first error is PARENT_FAILED: the failure that began the chain. */
  rootCause?: string;
  /** With `key: Id`: the lookups for the row's own record that found none. */
  sought?: LookupKey[];
}
