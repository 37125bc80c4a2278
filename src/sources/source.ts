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
}

/** A stream of rows. A source that is broken as a whole throws a LoadstoneError while it is read. */
export interface Source {
  /** Rows in source order, in chunks of any size. Read once. */
  rows: AsyncIterable<Row[]>;
  /** Once the rows are read: the header in order, or undefined where each row has its own names. */
  columns(): string[] | undefined;
}
