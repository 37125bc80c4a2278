import { type Data, setField } from "../../formula/data.js";
import { isSpreadsheetError } from "../cell-marks.js";
import { FAILURE_COLUMNS } from "../failed-file.js";
import type { Row } from "../source.js";
import { isBlank } from "./line.js";
import { TOTALS_ROW } from "./totals.js";

const CLEAR_CODE = `clear its ${FAILURE_COLUMNS[1]}`;

/** Nothing in such a row's cells shows whether someone has looked at it. */
const DOUBTS = new Map([
  [TOTALS_ROW.code, "totals or a footer"],
  ["DOUBTFUL_HEADER", "a title or column names"],
]);

/** Errors that only a workbook's typed cell shows to be one: LibreOffice's, and Excel's while it fetches. */
const WORKBOOK_ERROR = /^(Err:\d+|#GETTING_DATA)$/;
/** Excel keeps 15 digits, and puts zeros for the rest. */
const ROUNDED_BY_EXCEL = /^-?[1-9]\d{14}0+$/;

/** A failed-rows file is well-formed CSV, which must not make an uncorrected row look sound. */
export function failIfUncorrected(row: Row, code: Data | undefined): void {
  if (typeof code !== "string") return;
  const doubt = DOUBTS.get(code);
  if (doubt !== undefined)
    row.error = { code, message: `The row looked like ${doubt}. If it is a record, ${CLEAR_CODE}.` };
  for (const [field, value] of Object.entries(row.data)) {
    if (code === "RAGGED_ROW" && /^Column \d+$/.test(field) && !isBlank(value))
      row.error = {
        code,
        message: `The row still has a value in ${field}. Move its values under the right headers, then ${CLEAR_CODE}.`,
      };
    if (typeof value !== "string") continue;
    const message = remainingFault(code, value);
    if (message !== undefined) setField((row.cellErrors ??= {}), field, { code, message, field, value });
  }
}

function remainingFault(code: string, value: string): string | undefined {
  if (code === "CELL_ERROR" && (isSpreadsheetError(value) || WORKBOOK_ERROR.test(value)))
    return `The cell still holds the spreadsheet error ${value}. Enter a value or clear it.`;
  if (code === "INEXACT_NUMBER" && ROUNDED_BY_EXCEL.test(value))
    return `The cell still holds a number whose end Excel has rounded off. Enter its digits or, if they are right, ${CLEAR_CODE}.`;
  return undefined;
}
