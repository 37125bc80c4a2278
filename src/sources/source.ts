import type { Fields } from "../formula/data.js";
import type { RowError } from "../problems/error.js";

/** One item of a source. Plain JSON. */
export interface Row {
  data: Fields;
  /** Where the item starts: a file's line, a sheet's row, or its position from 1 in other sources. */
  line: number;
  /** Set when the source is several files. */
  file?: string;
  /** Set when this item alone cannot be trusted, such as a ragged row. The row then fails. */
  error?: RowError;
  /** Cells that hold no usable value, such as `#REF!`, by name in `data`. The row fails if its step reads one. */
  cellErrors?: Record<string, RowError>;
  /** It comes from a failed-rows file, and the file that it was first in may have had numbers such as 12,5. */
  amongCommaDecimals?: true;
}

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
}
