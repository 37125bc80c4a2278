/** An XML attribute by its local name, whatever prefix the file gives its namespace. */
export function attribute(attributes: Record<string, string>, name: string): string | undefined {
  for (const key in attributes)
    if (key.endsWith(name) && (key.length === name.length || key[key.length - name.length - 1] === ":"))
      return attributes[key];
  return undefined;
}

/** An attribute that counts something. Undefined unless it is a whole number above zero. */
export function countOf(text: string | undefined): number | undefined {
  const count = Number(text);
  return Number.isInteger(count) && count > 0 ? count : undefined;
}
