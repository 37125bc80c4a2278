import { cascadesFrom } from "../cascades.js";
import { deletes } from "../integration.js";
import type { InboundStep, StepMapping } from "../mapping.js";
import { cellsReading } from "./needs.js";
import type { Ordering } from "./ordering.js";

const deleteSteps = ({ writers }: Ordering): InboundStep[] =>
  writers.filter(({ settings }) => deletes(settings));

function cascadesInto({ described }: Ordering, purge: InboundStep, step: StepMapping): boolean {
  return step.kind === "org" && cascadesFrom(purge.object.name, described).has(step.object.name);
}

/** Where two objects point to each other, the first of these that tells them apart says which is the child. */
export function childrenBeforeParents(ordering: Ordering): void {
  const { graph } = ordering;
  const blocksParent = (child: InboundStep, parent: InboundStep): boolean =>
    parent.object.children?.some(
      (link) => link.childSObject === child.object.name && link.restrictedDelete,
    ) ?? false;
  const signsOfChild: ((child: InboundStep, parent: InboundStep) => boolean)[] = [
    (child, parent) => cascadesInto(ordering, parent, child) || blocksParent(child, parent),
    (child, parent) => cellsReading(child, parent.object.name).length > 0,
    (child, parent) =>
      child.object.fields.some(({ referenceTo }) => referenceTo.includes(parent.object.name)),
  ];
  const steps = deleteSteps(ordering);
  for (const [rank, isChild] of signsOfChild.entries())
    for (const parent of steps)
      for (const child of steps.filter((step) => step.object !== parent.object && isChild(step, parent))) {
        if (graph.order(graph.main(child), graph.main(parent), "children are deleted before their parents"))
          continue;
        const isAlsoParent = signsOfChild.slice(0, rank + 1).some((sign) => sign(parent, child));
        const wasWarnedOf = signsOfChild.slice(0, rank).some((sign) => sign(child, parent));
        if (isAlsoParent || wasWarnedOf || ordering.isOrderedByAfter(parent, child)) continue;
        ordering.warn(
          child,
          `Other steps make this step run after ${parent.name}, which deletes the parents of its records.`,
        );
      }
}

/** A delete that looks its own children up finds none of those that a step below it has deleted first. */
export function warnOfDeletedChildren(ordering: Ordering): void {
  const { graph } = ordering;
  const steps = deleteSteps(ordering);
  for (const parent of steps)
    for (const child of steps.filter(
      ({ index, object }) => index > parent.index && object !== parent.object,
    )) {
      if (cellsReading(parent, child.object.name).length === 0 || cascadesInto(ordering, child, parent))
        continue;
      if (!graph.precedes(graph.main(child), graph.main(parent))) continue;
      if (ordering.isOrderedByAfter(child, parent)) continue;
      ordering.warn(
        parent,
        `Children are deleted first, so this step does not find the ${child.object.name} records that ${child.name} deletes. Say with after which goes first.`,
      );
    }
}

/** Between a delete and a step that looks its object up, or whose records it can reach, the file's order decides. */
export function deletesKeepFileOrder(ordering: Ordering): void {
  const { graph } = ordering;
  for (const purge of deleteSteps(ordering))
    for (const step of ordering.steps) {
      if (step.kind === "org" && deletes(step.settings)) continue;
      if (step.object === purge.object) {
        linksBeforeDelete(ordering, purge, step);
        continue;
      }
      const looksUp = cellsReading(step, purge.object.name).length > 0;
      if (!looksUp && !cascadesInto(ordering, purge, step)) continue;
      if (ordering.isOrderedByAfter(step, purge) || ordering.isOrderedByAfter(purge, step)) continue;

      const reason = `${purge.name} deletes ${purge.object.name} records, and the file's order decides`;
      const kept =
        purge.index < step.index
          ? graph.order(graph.main(purge), graph.main(step), reason)
          : graph.order(graph.link(step), graph.main(purge), reason);
      if (!kept) reportSwap(ordering, purge, step);
    }
}

/** The two main passes are in order already. The delete may well go by the links that the step fills in. */
function linksBeforeDelete(ordering: Ordering, purge: InboundStep, step: StepMapping): void {
  const { graph } = ordering;
  if (!graph.precedes(graph.main(step), graph.main(purge)) || ordering.isOrderedByAfter(step, purge)) return;
  if (graph.order(graph.link(step), graph.main(purge), `both write ${purge.object.name}`)) return;
  ordering.warn(
    step,
    `Its links need a step that runs after ${purge.name}, so they are filled in only after that delete. Move the delete to the end of the file, or say with after which goes first.`,
  );
}

function reportSwap(ordering: Ordering, purge: InboundStep, step: StepMapping): void {
  const isDeliberate = ordering.steps.some((other) => ordering.isOrderedByAfter(purge, other));
  if (step.index < purge.index && cascadesInto(ordering, purge, step) && !isDeliberate)
    ordering.refuse(
      step,
      `This step stands above ${purge.name}, but needs a step that runs after it, and that delete can take this step's records with it. Move the delete to the end of the file or, if it should go first, write after: ${purge.name} here.`,
    );
  else
    ordering.warn(
      step,
      `Lookups keep this step and ${purge.name}, which deletes ${purge.object.name} records, from running in the file's order. Say with after which goes first.`,
    );
}

export function warnOfCascades(ordering: Ordering): void {
  const { graph } = ordering;
  for (const purge of deleteSteps(ordering))
    for (const step of ordering.writers) {
      if (deletes(step.settings) || step.object === purge.object || !cascadesInto(ordering, purge, step))
        continue;
      if (graph.precedes(graph.link(step), graph.main(purge))) continue;
      ordering.warn(
        purge,
        `Deleting ${purge.object.name} records also deletes their ${step.object.name} records, and this step goes before ${step.name}, which writes those. To move them to another parent first, put this step below it.`,
      );
    }
}
