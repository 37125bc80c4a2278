import type { MissingStep } from "../mapping.js";
import { readsObject } from "./needs.js";
import type { Ordering } from "./ordering.js";

const REASON = "what is missing shows once its rows are written";

/** `missing` belongs to its step: it follows the step's rows and their parents', and `after` covers it. */
export function missingFollowsItsStep(ordering: Ordering): void {
  const { graph, missingSteps } = ordering;
  for (const missing of missingSteps) {
    const { step, of } = missing.missingOf;
    graph.order(graph.link(step), graph.main(missing), REASON);
    if (of !== undefined) graph.order(graph.link(of), graph.main(missing), REASON);
  }
}

/**
 * Otherwise it goes as late as it can, so that any step may first move a record to another parent or
 * claim it. Children go before their parents, and exports see the result.
 */
export function missingComesLast(ordering: Ordering): void {
  const { graph, missingSteps } = ordering;
  for (const missing of missingSteps) afterCoversMissing(ordering, missing);
  for (const missing of missingSteps)
    for (const writer of ordering.writers)
      graph.order(graph.link(writer), graph.main(missing), "missing comes after the steps that write");

  const mains = graph.sequence().flatMap(({ step, pass }) => (pass === "main" ? step : []));
  const placeOf = ({ missingOf }: MissingStep): number => mains.indexOf(missingOf.step);
  for (const parent of missingSteps)
    for (const child of missingSteps.filter((other) => placeOf(other) > placeOf(parent)))
      graph.order(graph.link(child), graph.main(parent), "missing goes in the reverse order of its steps");

  for (const missing of missingSteps)
    for (const step of ordering.steps)
      if (step.kind !== "org" && readsObject(step, missing.object.name))
        graph.order(graph.link(missing), graph.main(step), `${step.name} reads ${missing.object.name}`);
}

function afterCoversMissing(ordering: Ordering, missing: MissingStep): void {
  const { graph } = ordering;
  for (const step of ordering.steps) {
    if (!ordering.namedInAfter(step).includes(missing.missingOf.step)) continue;
    if (!graph.order(graph.link(missing), graph.main(step), "its after setting says so"))
      ordering.warn(step, `This step runs before ${missing.name}, which needs this step's records.`, "after");
  }
}
