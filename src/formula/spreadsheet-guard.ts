// Spreadsheets skip leading white space, and some read the full-width signs as the plain ones.
// Text that only looks guarded is guarded again, so that removing one apostrophe is always exact.
const NEEDS_GUARD = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** The text in a form that no spreadsheet runs as a formula. */
export function guardCell(text: string): string {
  return NEEDS_GUARD.test(text) ? `'${text}` : text;
}

export function unguardCell(text: string): string {
  return text.startsWith("'") && NEEDS_GUARD.test(text) ? text.slice(1) : text;
}
