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
