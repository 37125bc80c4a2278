import type { Lookup, Step } from "../cases/case.js";
import { evaluate, type Mapped, type Scope } from "./formulas.js";
import type { Assignments } from "./org.js";

/** Which record a row means. */
export type Identity =
  | { kind: "key"; key: Assignments }
  /** It names none: the step has no key, or the Id is blank. */
  | { kind: "new" }
  | { kind: "unknown"; cause: string };

export function identityOf(step: Step, mapped: Mapped, scope: Scope): Identity {
  if (step.key.length === 0) return { kind: "new" };
  const id = step.fields.find((field) => field.name === "Id");
  if (id?.formula.kind === "lookup") return soughtBy(id.formula, { ...scope, awaiting: undefined });
  const cause = step.key.map((field) => mapped.faults[field]).find((fault) => fault !== undefined);
  if (cause !== undefined) return { kind: "unknown", cause };
  const key = Object.fromEntries(step.key.map((field) => [field, mapped.sets[field] ?? null]));
  const blanks = step.fields.filter(({ name }) => key[name] === null);
  if (blanks.length === step.key.length || blanks.some(({ optional }) => !optional))
    return { kind: "unknown", cause: "key missing" };
  return { kind: "key", key };
}

/** An Id from a lookup means the record that has what the lookup seeks. */
function soughtBy(lookup: Lookup, scope: Scope): Identity {
  const key: Assignments = {};
  const parts = Object.entries(lookup.by).map(([field, formula]) => ({ field, ...evaluate(formula, scope) }));
  if (parts.some((part) => part.ambiguous)) return { kind: "unknown", cause: "lookup ambiguous" };
  if (parts.some((part) => part.value === null)) return { kind: "new" };
  for (const { field, value } of parts) key[field] = value;
  return { kind: "key", key };
}
