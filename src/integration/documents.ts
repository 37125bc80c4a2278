import type { Step } from "./integration.js";
import { type FieldCell, type InboundStep, isMissingStep, type Lookup, type StepMapping } from "./mapping.js";
import { isNamed } from "./part-of.js";

type Steps = Map<number, StepMapping> | StepMapping[];

/**
 * The steps that are saved together with this one, itself included, of those that take part. Parents stand before
 * their children, and the steps that carry out `missing` last. The first one's tasks do the work of them all.
 */
export function documentSteps(steps: Steps, step: StepMapping): InboundStep[] {
  const { document } = step.settings;
  if (document === undefined) return [];
  const rank = (member: InboundStep): number =>
    isMissingStep(member) ? Number.MAX_SAFE_INTEGER : (member.settings.document?.depth ?? 0);
  return [...steps.values()]
    .filter((other) => other.kind === "org")
    .filter((other) => other.settings.document?.top === document.top)
    .sort((a, b) => rank(a) - rank(b) || a.index - b.index);
}

/** The step that this one is part of, if it takes part in the run. */
export function parentStep(members: InboundStep[], { settings }: InboundStep): InboundStep | undefined {
  return members.find((member) => isNamed(member, settings.partOf));
}

/** The field by which a row names the row that it is part of. Of several, a master-detail or required one wins. */
export function linkOf(steps: Step[], step: InboundStep): FieldCell | undefined {
  const object = steps.find((other) => isNamed(other, step.settings.partOf))?.object?.toLowerCase();
  const firmness = ({ field }: FieldCell): number => Number(field.cascadeDelete) + Number(!field.nillable);
  return step.cells
    .filter(({ field }) => field.referenceTo.some((name) => name.toLowerCase() === object))
    .sort((a, b) => firmness(b) - firmness(a))[0];
}

/** The lookups of a link that give its parent's Id. */
export function parentLookups({ lookups, field }: FieldCell): Lookup[] {
  return [...lookups.values()].filter(
    ({ index, returns }) => returns === 0 && field.referenceTo.includes(index.object.name),
  );
}
