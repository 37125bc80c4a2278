import type { ColumnEvidence, Evidence } from "./evidence.js";

/** A setting's value, with a cell that shows it. */
export interface Proof<Value> {
  value: Value;
  example: string;
}

export interface ProvenSettings {
  dateOrder?: Proof<"dmy" | "mdy">;
  decimalSeparator?: Proof<"." | ",">;
  /** Texts such as #N/A, the most frequent first. */
  nulls: string[];
}

/** The evidence of the columns or paths with these names, or of all of them. */
export function evidenceOf(evidence: Evidence, columns?: string[]): ColumnEvidence[] {
  if (columns === undefined) return Object.values(evidence);
  const names = new Set(columns.map((name) => name.toLowerCase()));
  return [...names].flatMap((name) => (Object.hasOwn(evidence, name) ? (evidence[name] ?? []) : []));
}

/** The source's settings that these columns prove. Where two cells disagree, nothing is proved. */
export function provenSettings(evidence: Evidence, columns?: string[]): ProvenSettings {
  const all = evidenceOf(evidence, columns);
  const example = (sign: "dayFirst" | "monthFirst" | "dotDecimal" | "commaDecimal"): string | undefined =>
    all.find((column) => column[sign] !== undefined)?.[sign];
  const markers = all.flatMap((column) => Object.entries(column.markers ?? {})).sort((a, b) => b[1] - a[1]);
  return {
    dateOrder: onlyOne({ dmy: example("dayFirst"), mdy: example("monthFirst") }),
    decimalSeparator: onlyOne({ ".": example("dotDecimal"), ",": example("commaDecimal") }),
    nulls: [...new Set(markers.map(([text]) => text))],
  };
}

function onlyOne<Value extends string>(
  examples: Record<Value, string | undefined>,
): Proof<Value> | undefined {
  const [first, second] = Object.entries<string | undefined>(examples).filter(
    ([, text]) => text !== undefined,
  );
  if (first === undefined || second !== undefined) return undefined;
  return { value: first[0] as Value, example: first[1] as string };
}

/** Whether 1.234 may mean thousands somewhere in this source, because one of its columns has decimal commas. */
export function hasCommaDecimals(evidence: Evidence): boolean {
  return Object.values(evidence).some(({ commaDecimal }) => commaDecimal !== undefined);
}
