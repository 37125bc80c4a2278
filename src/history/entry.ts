import type { Fields } from "../formula/data.js";
import type { OutcomeName } from "../ledger/outcome.js";
import type { RowError } from "../problems/error.js";
import type { ShownChange } from "../reports/wording.js";

// The library exports these, so they must not lead to the ledger's stores, whose types need those of Node.

/** What one row of one run did to a record, or failed to. */
export interface HistoryEntry {
  /** When the run started, in ISO 8601. */
  at: string;
  runId: string;
  integration: string;
  trigger: string;
  org?: string;
  step: string;
  /** Absent for an outbound step. */
  object?: string;
  id?: string;
  key?: string;
  /** The row's file, or else the step's source. */
  source: string;
  line: number;
  outcome: OutcomeName;
  changes: ShownChange[];
  errors?: RowError[];
  /** A failed row as its source had it. */
  values?: Fields;
  note?: string;
}

export interface Erasure {
  /** The rows that were erased, or would be. */
  entries: HistoryEntry[];
  /** Runs that still need their copy of the source, in which the key or Id occurs. They are left as they are. */
  openRuns: string[];
}
