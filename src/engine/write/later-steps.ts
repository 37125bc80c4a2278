import type { InboundStep, Mapping } from "../../integration/mapping.js";
import { fieldsSetBy } from "../../ledger/change.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../tasks/session.js";

/** A link pass can come after a later step on its object. A field that such a step has set stays as it is. */
export async function giveWayToLaterSteps(
  { step, session }: StepContext<InboundStep>,
  rows: MappedRow[],
): Promise<void> {
  const linking = step.cells.filter((_, at) => rows.some(({ values }) => values[at] !== undefined));
  const rivals = stepsAhead(
    session.mapping,
    step,
    linking.map(({ name }) => name),
  );
  if (rivals.length === 0) return;

  const setSince = new Map(rows.map(({ row }) => [row.savedAs, new Set<string>()]));
  for (const rival of rivals)
    for await (const outcomes of session.host.ledger.outcomes(session.run.id, rival))
      for (const { id, change } of outcomes)
        for (const field of change === undefined ? [] : fieldsSetBy(change)) setSince.get(id)?.add(field);
  for (const { row, values } of rows)
    for (const [at, { name }] of step.cells.entries())
      if (setSince.get(row.savedAs)?.has(name)) values[at] = undefined;
}

/** The later steps that write one of these fields between the step's two passes. */
function stepsAhead({ order, steps }: Mapping, step: InboundStep, fields: string[]): InboundStep[] {
  const placeOf = (index: number, pass: string): number =>
    order.passes.findIndex((other) => other.step === index && other.pass === pass);
  const isBetween = (place: number): boolean =>
    place > placeOf(step.index, "main") && place < placeOf(step.index, "link");
  return [...steps.values()].filter((other): other is InboundStep => {
    if (other.kind !== "org" || other.object !== step.object) return false;
    if (!isBetween(placeOf(other.index, "main"))) return false;
    const stillToCome = isBetween(placeOf(other.index, "link")) ? [] : (order.deferred[other.index] ?? []);
    return other.cells.some(({ name }) => fields.includes(name) && !stillToCome.includes(name));
  });
}
