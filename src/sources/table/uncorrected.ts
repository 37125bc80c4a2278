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

const NAMELESS = /^Column \d+$/;

/** A failed-rows file is well-formed CSV, which must not make an uncorrected row look sound. */
export function failIfUncorrected(row: Row, code: Data | undefined, columns: string[]): void {
  if (typeof code !== "string") return;
  const doubt = DOUBTS.get(code);
  if (doubt !== undefined)
    row.error = { code, message: `The row looked like ${doubt}. If it is a record, ${CLEAR_CODE}.` };
  const misalignment = code === "RAGGED_ROW" ? remainingMisalignment(row, columns) : undefined;
  if (misalignment !== undefined)
    row.error = {
      code,
      message: `${misalignment}. Put its values under the right headers, then ${CLEAR_CODE}.`,
    };
  for (const [field, value] of Object.entries(row.data)) {
    if (typeof value !== "string") continue;
    const message = remainingFault(code, value);
    if (message !== undefined) setField((row.cellErrors ??= {}), field, { code, message, field, value });
  }
}

/** A row with too many cells has values beyond the header. One with too few ends before the header does. */
function remainingMisalignment({ data }: Row, columns: string[]): string | undefined {
  const surplus = columns.find((column) => NAMELESS.test(column) && !isBlank(data[column] ?? null));
  if (surplus !== undefined) return `The row still has a value in ${surplus}`;
  const last = columns.findLast((column) => !NAMELESS.test(column));
  if (last === undefined || !isBlank(data[last] ?? null)) return undefined;
  return `The row has no value in its last column, ${last}, so it may still lack a cell`;
}

function remainingFault(code: string, value: string): string | undefined {
  if (code === "CELL_ERROR" && (isSpreadsheetError(value) || WORKBOOK_ERROR.test(value)))
    return `The cell still holds the spreadsheet error ${value}. Enter a value or clear it.`;
  if (code === "INEXACT_NUMBER" && ROUNDED_BY_EXCEL.test(value))
    return `The cell still holds a number whose end Excel has rounded off. Enter its digits or, if they are right, ${CLEAR_CODE}.`;
  if (code === "FORMULA_NOT_CALCULATED" && value === "")
    return `The cell is empty, and may be the formula that had no result. Enter its value or, if it has none, ${CLEAR_CODE}.`;
  return undefined;
}
