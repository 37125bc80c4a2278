import type { Condition, Field, Formula, Lookup, Records, Row, Step } from "../cases/case.js";
import { type Assignments, find } from "./org.js";

/** The answer to a lookup that found nothing, if a later row may yet make its record. */
export type Awaiting = (lookup: Lookup, wanted: Assignments) => string | null | undefined;

export interface Scope {
  records: Records;
  row: Row;
  awaiting?: Awaiting;
  /** The records of a step's rows with this name. */
  named?: (step: string, name: string) => string[];
}

export interface Evaluated {
  value: string | null;
  /** A lookup on the way found nothing. */
  missed?: boolean;
  ambiguous?: boolean;
}

export function evaluate(formula: Formula, scope: Scope): Evaluated {
  switch (formula.kind) {
    case "column":
      return { value: scope.row[formula.column] ?? null };
    case "text":
      return { value: formula.text };
    case "null":
      return { value: null };
    case "fallback": {
      const first = evaluate(formula.first, scope);
      if (first.value !== null || first.ambiguous) return first;
      const second = evaluate(formula.second, scope);
      return { ...second, missed: first.missed || second.missed };
    }
    case "lookup":
      return lookUp(formula, scope);
  }
}

function lookUp(lookup: Lookup, scope: Scope): Evaluated {
  const wanted: Assignments = {};
  for (const [field, formula] of Object.entries(lookup.by)) {
    const part = evaluate(formula, scope);
    if (part.value === null) return part;
    wanted[field] = part.value;
  }
  const answers = recordsFitting(lookup, wanted, scope).map((id) =>
    lookup.returns === "Id" ? id : (scope.records[id]!.values[lookup.returns] ?? null),
  );
  if (new Set(answers).size > 1) return { value: null, ambiguous: true };
  if (answers.length > 0) return { value: answers[0] ?? null };
  const awaited = scope.awaiting?.(lookup, wanted);
  return awaited === undefined ? { value: null, missed: true } : { value: awaited };
}

export function recordsFitting(
  { object, ref }: Lookup,
  wanted: Assignments,
  { records, named }: Omit<Scope, "row">,
): string[] {
  if (ref === undefined) return find(records, object, wanted);
  return [...new Set(named?.(ref, wanted.ref!))].filter((id) => id in records);
}

export function holds(condition: Condition, scope: Scope): boolean | "ambiguous" {
  for (const { formula, is } of condition) {
    const { value, ambiguous } = evaluate(formula, scope);
    if (ambiguous) return "ambiguous";
    if ((value === null) === (is === "blank")) return true;
  }
  return false;
}

export interface Mapped {
  /** The fields that the row sets. */
  sets: Assignments;
  /** By field: why it has no value. */
  faults: Record<string, string>;
}

export function mapFields(step: Step, fields: Field[], scope: Scope): Mapped {
  const mapped: Mapped = { sets: {}, faults: {} };
  for (const { name, formula, optional } of fields) {
    const { value, missed, ambiguous } = evaluate(formula, scope);
    if (ambiguous) mapped.faults[name] = "lookup ambiguous";
    else if (value === null && missed && (!optional || step.key.includes(name)))
      mapped.faults[name] = "lookup not found";
    else if (name === "Size__c" && Number.isNaN(Number(value))) mapped.faults[name] = "bad value";
    else if (value !== null || formula.kind === "null" || step.blanks === "clear") mapped.sets[name] = value;
  }
  return mapped;
}
