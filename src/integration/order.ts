import { findStep, type Integration } from "./integration.js";
import { canDefer, type Cell, type Lookup, type StepMapping, type StepOrder } from "./mapping.js";
import type { Mistake } from "./mistake.js";
import { findNeeds, isSoft, runsAfter } from "./needs.js";

/** A node is a step's main pass, named by its index, or its link pass, named by `~index`. */
class Precedence {
  private readonly edges = new Map<number, Set<number>>();

  before(node: number): number[] {
    return [...(this.edges.get(node) ?? [])];
  }

  /** Makes `node` wait for `earlier`, unless that would close a cycle. */
  tryAdd(node: number, earlier: number): boolean {
    if (this.ancestry(earlier).has(node)) return false;
    this.edges.set(node, new Set([...this.before(node), earlier]));
    return true;
  }

  /** The node and all that it waits for, earliest first. */
  ancestry(node: number, found = new Set<number>()): Set<number> {
    if (found.has(node)) return found;
    for (const earlier of this.before(node)) this.ancestry(earlier, found);
    return found.add(node);
  }
}

/**
 * Parents first. Needs are taken from the firmest to the softest, and one that would close a cycle
 * has its fields put off to the link pass. Steps that write one object never run side by side.
 */
export function orderSteps(integration: Integration, steps: StepMapping[], mistakes: Mistake[]): StepOrder[] {
  const graph = new Precedence();
  const id = ({ step }: StepMapping): number => step.index;
  const deferred = new Map(steps.map((step) => [step, new Set(unlevelled(step))]));
  const report = ({ step }: StepMapping, message: string, ...setting: string[]): void =>
    void mistakes.push({ code: "STEP_CYCLE", place: step.place(...setting), subject: step.name, message });

  for (const step of steps) {
    graph.tryAdd(~id(step), id(step));
    for (const name of step.step.after) {
      const other = steps.find((candidate) => candidate.step === findStep(integration, name));
      if (other !== undefined && !graph.tryAdd(id(step), id(other)))
        report(
          step,
          `This step cannot run after ${name}, which runs after it. Remove one of the after settings.`,
          "after",
        );
    }
  }

  for (const need of findNeeds(steps)) {
    const { step, on, cells } = need;
    if (graph.tryAdd(id(step), id(on))) continue;
    if (isSoft(need)) {
      for (const { name } of cells) deferred.get(step)?.add(name);
      graph.tryAdd(~id(step), id(on));
    } else if (step.object !== on.object && cells.length > 0 && !runsAfter(on, step)) {
      const names = cells
        .filter((cell) => !canDefer(step, cell))
        .map(({ name }) => name)
        .join(", ");
      report(
        step,
        `${names} needs the records of step ${on.step.name}, which in turn needs this step's. Neither link can be added later, because each is required, a key, or set only on create. Load one side first, in another integration.`,
      );
    }
  }

  for (const [at, step] of steps.entries())
    for (const earlier of steps.slice(0, at))
      if (step.object !== undefined && step.object === earlier.object) graph.tryAdd(id(step), id(earlier));
  for (const step of steps) for (const earlier of graph.before(id(step))) graph.tryAdd(id(step), ~earlier);

  const sorted = new Set<number>();
  for (const step of steps) graph.ancestry(id(step), sorted);
  return [...sorted].flatMap((index) => {
    const step = steps.find((candidate) => id(candidate) === index);
    if (step === undefined) return [];
    return {
      index,
      after: graph.before(index).filter((node) => node >= 0),
      afterLinks: graph
        .before(index)
        .filter((node) => node < 0)
        .map((node) => ~node),
      deferred: [...(deferred.get(step) ?? [])],
      linkAfter: graph.before(~index).filter((node) => node !== index),
    };
  });
}

/**
 * Links to the step's own object whose rows cannot be told in advance, so that no level can be found
 * for them: a plugin's, and a lookup's by a field that the org derives, such as a Contact's Name.
 */
function unlevelled(step: StepMapping): string[] {
  const { object } = step;
  if (object === undefined) return [];
  const isKnown = ({ index }: Lookup): boolean =>
    index.object !== object || index.keyFields.every((key) => key.createable || key.name === "Id");
  const pluginReads = (cell: Cell): boolean =>
    (cell.formula?.plugins.length ?? 0) > 0 && cell.reads.has(object.name.toLowerCase());
  return step.cells
    .filter((cell) => cell.field.referenceTo.includes(object.name) && canDefer(step, cell))
    .filter((cell) => pluginReads(cell) || ![...cell.lookups.values()].every(isKnown))
    .map(({ name }) => name);
}
