/** A header or key as it looks on screen: composed, trimmed, on one line and without invisible marks. */
export function tidyName(name: string): string {
  if (/^[!-~]*$/.test(name)) return name;
  return name
    .replace(/[\u200B\u200E\u200F\u2060\uFEFF]/g, "")
    .replace(/\s+/g, (gap) => (/[\r\n]/.test(gap) ? " " : gap.replace(/[\u00A0\u202F]/g, " ")))
    .trim()
    .normalize("NFC");
}
