import { findStep, type Integration } from "./integration.js";
import { canDefer, type Cell, type StepMapping, type StepOrder } from "./mapping.js";
import type { Mistake } from "./mistake.js";
import { queriedObject } from "./names.js";

/** One step needs what another writes. */
interface Need {
  step: StepMapping;
  on: StepMapping;
  /** The formulas that cause it. None for a query source. */
  cells: Cell[];
}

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
  const deferred = new Map(steps.map((step) => [step, new Set<string>()]));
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

  for (const need of findNeeds(steps).sort((a, b) => softness(a) - softness(b))) {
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

function findNeeds(steps: StepMapping[]): Need[] {
  return steps.flatMap((step) =>
    steps.flatMap((on): Need[] => {
      if (on === step || on.object === undefined) return [];
      const object = on.object.name.toLowerCase();
      const cells = [...(step.when ? [step.when] : []), ...step.cells].filter(({ reads }) =>
        reads.has(object),
      );
      const { source, operation } = step.step;
      if (cells.length === 0)
        return "soql" in source && queriedObject(source.soql)?.toLowerCase() === object
          ? [{ step, on, cells }]
          : [];
      // A child that is found through its parent has to be deleted while the parent is still there.
      const reversed = operation === "delete" && on.step.operation === "delete";
      return [reversed ? { step: on, on: step, cells: [] } : { step, on, cells }];
    }),
  );
}

const isSoft = ({ step, cells }: Need): boolean =>
  cells.length > 0 && cells.every((cell) => canDefer(step, cell));

/** The user has asked for this order, so a lookup against it reads what the org had before. */
const runsAfter = (step: StepMapping, earlier: StepMapping): boolean =>
  step.step.after.some((name) => name.toLowerCase() === earlier.step.name.toLowerCase());

/** Between steps on one object the file's order decides. Standard links, such as AccountId, outrank custom ones. */
function softness(need: Need): number {
  const { step, on, cells } = need;
  const backwards = step.object === on.object && step.step.index < on.step.index ? 1 : 0;
  if (!isSoft(need)) return cells.length === 0 ? 2 : backwards;
  return 3 + backwards + (cells.every(({ name }) => name.endsWith("__c")) ? 2 : 0);
}
