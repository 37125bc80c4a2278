import type { Row } from "../rows/row.js";

export type { Row };

/** A stream of rows. A source that is broken as a whole throws a LoadstoneError while it is read. */
export interface Source {
  /** Rows in source order, in chunks of any size. Read once. */
  rows: AsyncIterable<Row[]>;
  /** Once the rows are read: the header in order, or undefined where each row has its own names. */
  columns(): string[] | undefined;
  /**
   * Once the rows are read: every dotted path that a row can have, such as Owner.Email, where the
   * source knows them even with no rows or with empty parents. `meta.*` stands for anything below
   * `meta`, and `*` for anything at all.
   */
  paths?(): string[] | undefined;
  /** Once the rows are read: headers that stand more than once. Their columns are `Name (1)`, `Name (2)` and so on. */
  repeated?(): string[];
  /** Once the rows are read: what was inferred or passed over, such as a code page or title rows, to show the user. */
  notes?(): string[];
  /** Once the rows are read: whether any of its files is a failed-rows file, and so only part of a source. */
  hasFailedRows?(): boolean;
}
