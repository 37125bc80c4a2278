import type { Change, Outcome } from "../ledger/outcome.js";
import type { RowError } from "../problems/error.js";

export function showError({ field, message }: RowError): string {
  return field === undefined ? message : `${field}: ${message}`;
}

/** Every fault of a row, so that one round of corrections can mend it. */
export function showErrors({ error, otherErrors = [] }: Outcome): string {
  return (error === undefined ? [] : [error, ...otherErrors]).map(showError).join(" ");
}

export function showChange({ field, from, to }: Change, shorten = (text: string) => text): string {
  const show = (value: Change["to"]): string =>
    typeof value === "string" ? JSON.stringify(shorten(value)) : String(value ?? "(blank)");
  return `${field}: ${from === undefined ? "" : `${show(from)} → `}${show(to)}`;
}
