/** A spreadsheet's error in any language: #REF!, #NAME?, #¡VALOR!, #ДЕЛ/0!, the forms of #N/A, and a column too narrow. */
const SPREADSHEET_ERROR = /^#(?:[¡¿]?\p{Lu}[\p{Lu}/0_. ]*[!?]|\p{Lu}\/\p{Lu}|NV|YOK|#{3,})$/u;
/** What databases and scripts write for no value. Not NA, which is Namibia, nor Null, which is a surname. */
const NULL_WORDS = new Set(["NULL", "null", "(null)", "<null>", "[NULL]", "\\N", "N/A", "n/a", "NaN"]);
/** Excel writes a number of twelve digits or more in this way. */
const EXPONENT = /^\d(?:[.,](\d+))?E\+(\d\d)$/;

export function isSpreadsheetError(text: string): boolean {
  return text.startsWith("#") && SPREADSHEET_ERROR.test(text);
}

/** Whether a trimmed text stands for the lack of a value. */
export function isNullMarker(text: string): boolean {
  return NULL_WORDS.has(text) || isSpreadsheetError(text);
}

/** Whether a trimmed text is a long number that has lost its last digits, such as 4.00638E+12. */
export function isRoundedOff(text: string): boolean {
  const [, decimals = "", exponent = 0] = EXPONENT.exec(text) ?? [];
  return Number(exponent) >= 11 && decimals.length < Number(exponent);
}

/** `="007"` is how exports keep Excel from dropping zeros. It stands for 007. */
export function withoutTextFormula(text: string): string {
  if (!text.startsWith('="')) return text;
  return /^="([^"]*)"$/.exec(text)?.[1] ?? text;
}
