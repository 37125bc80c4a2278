import { fieldChanges, type Values } from "../ledger/change.js";
import { errorsOf, type Outcome } from "../ledger/outcome.js";
import { withoutPlaceholder } from "../ledger/placeholders.js";
import type { RowError } from "../problems/error.js";

export function showError({ field, message }: RowError): string {
  return field === undefined ? message : `${field}: ${message}`;
}

/** Every fault of a row, so that one round of corrections can mend it. */
export function showErrors(outcome: Outcome): string {
  return errorsOf(outcome).map(showError).join(" ");
}

/** A field's old and new value, as reports give them. `from` is absent for a new record. */
export interface ShownChange {
  field: string;
  from?: Values[string];
  to: Values[string];
}

/** What a row changed, or in a dry run would change. */
export function changesOf({ change, payload }: Outcome, dryRun: boolean): ShownChange[] {
  if (payload !== undefined) return [{ field: "payload", to: payload }];
  const show = <T>(value: T): T | string => (dryRun ? withoutPlaceholder(value) : value);
  return (change === undefined ? [] : fieldChanges(change)).map(({ field, before, after }) =>
    before === undefined ? { field, to: show(after) } : { field, from: show(before), to: show(after) },
  );
}

export function showChange({ field, from, to }: ShownChange, shorten = (text: string) => text): string {
  const show = (value: ShownChange["to"]): string =>
    typeof value === "string" ? JSON.stringify(shorten(value)) : String(value ?? "(blank)");
  return `${field}: ${from === undefined ? "" : `${show(from)} → `}${show(to)}`;
}
