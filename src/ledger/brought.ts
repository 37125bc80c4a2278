import type { Failure } from "./outcome.js";
import type { StepSummary } from "./run.js";

// What a failed row would have set, as one mark for each of its step's `fields`. The marks are stored.

/** The row has a value for the field. */
export const VALUE = "v";
/** Its value is at fault, or may never have been written anyway. */
export const DOUBTFUL = "?";
/** The row leaves the field alone. */
export const NOTHING = "-";
/** The ledger does not say: the row was never mapped, or an earlier release stored it. */
export const NOT_KNOWN = "u";

export function broughtBy({ brings, error, otherErrors = [] }: Failure, { fields }: StepSummary): string {
  const faulty = [error, ...otherErrors].map(({ field }) => field);
  return fields.map((name, at) => (faulty.includes(name) ? DOUBTFUL : (brings?.[at] ?? NOT_KNOWN))).join("");
}
