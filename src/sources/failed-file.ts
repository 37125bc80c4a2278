/** What STEP.failed.csv adds after the source's own columns. A file that has all three is read as one. */
export const FAILURE_COLUMNS: string[] = ["Loadstone line", "Loadstone code", "Loadstone error"];

export function hasFailureColumns(header: string): boolean {
  const text = header.toLowerCase();
  return FAILURE_COLUMNS.every((name) => text.includes(name.toLowerCase()));
}

/** Works on bytes, because a spreadsheet may have saved the file again with any encoding and delimiter. */
export function isFailedFile(head: Buffer): boolean {
  const text = head.toString("latin1").replaceAll("\0", "");
  const header = /^(?:.{0,4}sep=.*[\r\n]+)?(.*)/i.exec(text)?.[1] ?? "";
  return !/^(?:\xEF\xBB\xBF|\xFF\xFE)?\s*(?:\[?\{|<\?)/.test(header) && hasFailureColumns(header);
}
