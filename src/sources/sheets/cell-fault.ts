import type { RowError } from "../../problems/error.js";

/** A cell that holds no usable value, and what to show in its place. */
export class CellFault {
  constructor(
    readonly shown: string | null,
    readonly error: RowError,
  ) {}
}

export function cellFault(code: string, shown: string | null, message: string): CellFault {
  return new CellFault(shown, { code, message, ...(shown !== null && { value: shown }) });
}

export const errorCell = (shown: string): CellFault =>
  cellFault("CELL_ERROR", shown, `The cell shows the error ${shown}. Correct its formula, or clear it.`);

export const uncalculatedCell = (): CellFault =>
  cellFault(
    "FORMULA_NOT_CALCULATED",
    null,
    "The cell is a formula whose result is not stored in the file. Open the workbook in Excel and save it again.",
  );
