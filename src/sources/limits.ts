import { LoadstoneError } from "../problems/error.js";

/** Set well above real use: Salesforce's longest text field holds 131,072 characters. Listed in docs/files.md. */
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
  /** Bytes of one sheet, and of a workbook's table of texts. */
  unzippedData: 2_000_000_000,
  /** Bytes of each other part of a workbook, and of a settings file. */
  smallFile: 50_000_000,
};

export const figure = (count: number): string => count.toLocaleString("en-US");

export function tooLarge(what: "cell" | "row", place: string, advice: string): LoadstoneError {
  return new LoadstoneError(
    what === "cell" ? "CELL_TOO_LARGE" : "ROW_TOO_LARGE",
    `${place}: a ${what} is longer than the limit of ${figure(LIMITS[what])} characters. ${advice}`,
  );
}
