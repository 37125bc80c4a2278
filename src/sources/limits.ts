import { withCommas } from "../problems/counts.js";
import { LoadstoneError } from "../problems/error.js";

/** Set well above real use: Salesforce's longest text field holds 131,072 characters. Listed in docs/formats.md. */
export const LIMITS = {
  /** Characters. Leaves room for a file of 6 MB in Base64. */
  cell: 8_000_000,
  /** Characters. */
  row: 16_000_000,
  /** Excel's own limit. */
  columns: 16_384,
  depth: 100,
  /** Characters of one ancestor's field, which is copied into every row below it. */
  inherited: 100_000,
  /** Bytes of one sheet, of a workbook's table of texts, and of what is read from one .gz or .zip. */
  unzippedData: 2_000_000_000,
  /** How many times its packed size a .gz or .zip may unpack to, once that is more than `wholeFile`. */
  packingRatio: 200,
  /** Bytes of a file that has to be in memory: a binary .xls, or a workbook inside an archive. */
  wholeFile: 100_000_000,
  /** Characters that the repeated cells and rows of an .ods stand for, with 16 more for each cell. */
  repeated: 100_000_000,
  /** Bytes of each other part of a workbook, and of a settings file. */
  smallFile: 50_000_000,
};

export function tooLarge(what: "cell" | "row", place: string, advice: string): LoadstoneError {
  return new LoadstoneError(
    what === "cell" ? "CELL_TOO_LARGE" : "ROW_TOO_LARGE",
    `${place}: a ${what} is longer than the limit of ${withCommas(LIMITS[what])} characters. ${advice}`,
  );
}

export function tooDeep(place: string): LoadstoneError {
  return new LoadstoneError(
    "TOO_DEEP",
    `${place}: the data is nested more than ${LIMITS.depth} levels deep, which is the limit. Export it flatter.`,
  );
}
