import type { ReadSettings } from "./file-settings.js";
import type { Input } from "./input.js";
import type { Row } from "./source.js";

/** What a reader learns about one file, beside its rows. */
export interface Findings {
  /** The columns that the header names. Undefined where each row has its own names. */
  header?: string[];
  /** The header with the unnamed columns that turned out to hold something, in the file's order. */
  columns?: string[];
  repeated: string[];
  notes: string[];
  /** It is a failed-rows file. */
  failedRows?: boolean;
}

/** One file format: chunks of rows, in source order. */
export type Reader = (input: Input, settings: ReadSettings, findings: Findings) => AsyncIterable<Row[]>;
