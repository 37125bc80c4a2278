export function markdown(header: readonly string[], rows: (string | number)[][]): string {
  const line = (cells: readonly (string | number)[]): string => `| ${cells.join(" | ")} |`;
  return [line(header), `|${"---|".repeat(header.length)}`, ...rows.map(line)].join("\n");
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

/** A line that says whether a measured figure meets its target. */
export function verdict(
  what: string,
  value: number,
  bound: "at least" | "at most" | "under",
  target: number,
): string {
  const met = { "at least": value >= target, "at most": value <= target, under: value < target }[bound];
  return `- ${met ? "met" : "MISSED"}: ${what} ${Number(value.toFixed(2))} (${bound} ${target})`;
}
