/** For text that was read as one column but is laid out in several: a note with the `widths` to start from. */
export function alignedNote(file: string, header: string[] | undefined): string | undefined {
  if (header?.length !== 1) return undefined;
  const columns = header[0]!.match(/\S+( \S+)* */g) ?? [];
  if (columns.length < 2) return undefined;
  const widths = columns.map(
    (column, at) => `${column.trim()}: ${at < columns.length - 1 ? column.length : 99}`,
  );
  return (
    `${file} was read as one column. If its columns have fixed widths, set \`widths\`, such as ` +
    `\`widths: { ${widths.join(", ")} }\`.`
  );
}
