import { type ColumnUse, type Fields, readColumn } from "../../formula/index.js";
import { LoadstoneError } from "../../problems/error.js";
import { isRoundedOff, isSpreadsheetError } from "../../sources/cell-marks.js";

/** Different keys round off to one text, and so do all errors: such rows would be taken for one record. */
export function refuseDamagedKeys(data: Fields, columns: ColumnUse[]): void {
  for (const use of columns) {
    const cell = readColumn(data, use);
    const text = typeof cell === "string" ? cell.trim() : "";
    if (isRoundedOff(text))
      throw new LoadstoneError(
        "INEXACT_NUMBER",
        `${use.text} holds ${text}, a number that a spreadsheet has rounded off, so it identifies no record. Export the file again without saving it in Excel, or format the column as text.`,
      );
    if (isSpreadsheetError(text))
      throw new LoadstoneError(
        "CELL_ERROR",
        `${use.text} holds the spreadsheet error ${text}, which identifies no record. Enter the key, or leave such rows out with when.`,
      );
  }
}
