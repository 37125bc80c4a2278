// The rules of order, as pairs of passes.
import { type Lookup, lookupsIn, type Step } from "../cases/case.js";
import { linkOf, OBJECTS } from "../cases/objects.js";
import type { Order, PassName } from "../naive/run.js";

export interface Demand {
  rule:
    | "main before link"
    | "after"
    | "after, for a link to later records"
    | "file order"
    | "lookup after write"
    | "lookup and delete"
    | "children first"
    | "write before cascade";
  first: PassName;
  then: PassName;
}

type LinkedLater = Order["linkedLater"];

export const main = (step: Step): PassName => ({ step: step.name, pass: "main" });
export const link = (step: Step): PassName => ({ step: step.name, pass: "link" });

/** `linking` are the steps that have a link pass. */
export function demandsOf(steps: Step[], linkedLater: LinkedLater, linking: Step[]): Demand[] {
  const demands: Demand[] = linking.map((step) => ({
    rule: "main before link",
    first: main(step),
    then: link(step),
  }));
  const demand = (rule: Demand["rule"], first: PassName, then: PassName): void => {
    demands.push({ rule, first, then });
  };
  for (const [place, step] of steps.entries())
    for (const [otherPlace, other] of steps.entries()) {
      if (other === step) continue;
      const isAbove = otherPlace < place;
      if (step.after.includes(other.name)) {
        demand("after", main(other), main(step));
        const rule = linksAhead(other, steps, linkedLater) ? "after, for a link to later records" : "after";
        if (linking.includes(other)) demand(rule, link(other), main(step));
      }
      if (step.object === other.object && isAbove) demand("file order", main(other), main(step));
      for (const seeking of passesSeeking(step, other, linkedLater)) {
        if (other.operation !== "delete") demand("lookup after write", main(other), seeking);
        else if (!isAbove) demand("lookup and delete", seeking, main(other));
        else if (step.operation !== "delete" || !cascadesInto(other, step))
          demand("lookup and delete", main(other), seeking);
      }
      if (!cascadesInto(step, other)) continue;
      if (other.operation === "delete") demand("children first", main(other), main(step));
      else if (isAbove) demand("write before cascade", main(other), main(step));
    }
  return demands;
}

/**
 * The passes in which the step looks up the other's object. On its own object, a delete, `when` and a row's Id
 * ask how the org is at the row's turn, as a key does, so they need no other step to go first.
 */
function passesSeeking(step: Step, other: Step, linkedLater: LinkedLater): PassName[] {
  if (step.object === other.object && step.operation === "delete") return [];
  const seekers = [...step.fields, ...(step.when ?? []).map(({ formula }) => ({ name: "when", formula }))];
  return seekers
    .filter(({ name }) => step.object !== other.object || (name !== "when" && name !== "Id"))
    .filter(({ formula }) => lookupsIn(formula).some((lookup) => mayChangeAnswer(other, lookup)))
    .map(({ name }) => (linkedLater[step.name]?.includes(name) ? link(step) : main(step)));
}

function mayChangeAnswer(step: Step, { object, by, returns, ref }: Lookup): boolean {
  if (ref !== undefined && step.operation !== "delete") return ref === step.name;
  if (step.object !== object) return false;
  const written = step.fields.filter(({ name }) => !step.key.includes(name));
  return step.operation !== "update" || written.some(({ name }) => name in by || name === returns);
}

function cascadesInto(parent: Step, child: Step): boolean {
  const isChild = OBJECTS[child.object].links.some(({ to, cascades }) => cascades && to === parent.object);
  return parent.operation === "delete" && isChild;
}

/** Whether a link that waits may need a record that a step on another object writes. */
function linksAhead(step: Step, steps: Step[], linkedLater: LinkedLater): boolean {
  const targets = (linkedLater[step.name] ?? []).map((field) => linkOf(step.object, field)?.to);
  return steps.some(
    ({ object, operation }) => operation !== "delete" && object !== step.object && targets.includes(object),
  );
}
