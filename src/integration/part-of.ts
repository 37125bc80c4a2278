import type { Step } from "./integration.js";

export const isNamed = (step: Pick<Step, "name">, name: string | undefined): boolean =>
  step.name.toLowerCase() === name?.toLowerCase();

/** The steps that this one is part of, from its parent up. In a circle, the step itself is among them. */
export function ancestorsOf(steps: Step[], step: Step): Step[] {
  const ancestors: Step[] = [];
  for (let child = step; ;) {
    const parent = steps.find((other) => isNamed(other, child.partOf));
    if (parent === undefined || ancestors.includes(parent)) return ancestors;
    ancestors.push(parent);
    child = parent;
  }
}

/** Tells each step that has `partOf`, or is named in one, which documents it belongs to. */
export function markDocuments(steps: Step[]): void {
  for (const step of steps) {
    const ancestors = ancestorsOf(steps, step);
    const top = ancestors.at(-1);
    if (top === undefined) continue;
    step.document = { top: top.index, depth: ancestors.length };
    top.document ??= { top: top.index, depth: 0 };
  }
}
