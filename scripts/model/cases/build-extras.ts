import type { Field, Step } from "./case.js";
import type { ExtraDraw } from "./draws.js";
import { linkOf } from "./objects.js";

/** Gives some steps a `missing`, and turns some links into REFs. Both depend on what the other steps are. */
export function withExtras(steps: Step[], draws: ExtraDraw[]): Step[] {
  const named = steps.map((step, at) =>
    draws[at]!.ref && step.operation !== "delete" ? { ...step, ref: true } : step,
  );
  return named.map((step, at) => ({
    ...step,
    fields: step.fields.map((field) => asRef(step, field, named)),
    missing: missingOf(step, draws[at]!, steps),
  }));
}

function asRef(step: Step, field: Field, steps: Step[]): Field {
  const { name, formula } = field;
  const target = steps.find(({ ref, object }) => ref && object === linkOf(step.object, name)?.to);
  if (target === undefined || formula.kind !== "lookup" || step.key.includes(name) || step.key[0] === "Id")
    return field;
  // `check` refuses this, since a feed names only the rows that have changed.
  if (field.optional && target.source === "feed") return field;
  return { ...field, formula: { ...formula, ref: target.name, by: { ref: Object.values(formula.by)[0]! } } };
}

function missingOf(step: Step, { missing }: ExtraDraw, steps: Step[]): Step["missing"] {
  const hasPlainKey =
    step.key.length > 0 && step.key.every((name) => name !== "Id" && !linkOf(step.object, name));
  if (missing === undefined || step.operation === "delete" || !hasPlainKey) return undefined;
  const link = missing.within ? step.fields.find(({ name }) => linkOf(step.object, name)) : undefined;
  if (link === undefined) return { action: missing.action, where: true };
  const parents = steps.find(
    (other) =>
      other !== step && other.operation !== "delete" && other.object === linkOf(step.object, link.name)?.to,
  );
  return {
    action: missing.action,
    where: missing.where,
    within: link.name,
    of: missing.of ? parents?.name : undefined,
  };
}
