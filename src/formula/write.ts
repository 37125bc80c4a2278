// For code that writes formulas. Whatever a name or a text holds, it is read back as that name or text.

/** A column, or one step of a path. */
export function writeName(name: string): string {
  if (/^[a-z_]\w*$/i.test(name) && !/^(true|false|null)$/i.test(name)) return name;
  // A pair of brackets may stand inside a name as it is. A lone ] is written twice.
  return `[${name.replace(/\[[^[\]]*\]|\]/g, (found) => (found === "]" ? "]]" : found))}]`;
}

const ESCAPES: Record<string, string> = { '"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t" };

export function writeText(text: string): string {
  return `"${text.replace(/["\\\n\r\t]/g, (mark) => ESCAPES[mark] ?? mark)}"`;
}
