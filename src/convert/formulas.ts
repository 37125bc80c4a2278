import { writeName } from "../formula/index.js";

export type KeyPair = [field: string, formula: string];

export function vlookup(object: string, returns: string, keys: KeyPair[]): string {
  const pairs = keys.flatMap(([field, formula]) => [writeName(field), formula]);
  return `VLOOKUP(${[writeName(object), writeName(returns), ...pairs].join(", ")})`;
}

export const ref = (step: string, name: string): string => `REF(${writeName(step)}, ${name})`;

/** The first of the formulas that is not blank. */
export const firstOf = (formulas: string[]): string =>
  formulas.reduceRight((rest, formula) => `BLANKVALUE(${formula}, ${rest})`);

/** Clears the field where the column has #N/A, also in a step that keeps blanks. */
export const clearedByNA = (column: string, formula = column): string =>
  `IF(${column} = "#N/A", NULL, ${formula})`;
