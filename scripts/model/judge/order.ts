// The model takes its order from `check`, so that order is held to the rules here.
import { lookupsIn, type Step } from "../cases/case.js";
import { linkOf, OBJECTS, requiredFields } from "../cases/objects.js";
import type { Order, PassName } from "../naive/run.js";
import type { Difference } from "./difference.js";

interface Demand {
  rule: string;
  first: PassName;
  then: PassName;
}

type LinkedLater = Order["linkedLater"];

const main = (step: Step): PassName => ({ step: step.name, pass: "main" });
const link = (step: Step): PassName => ({ step: step.name, pass: "link" });
const label = ({ step, pass }: PassName): string => `${step} (${pass})`;

function canWait(step: Step, field: string): boolean {
  return !step.key.includes(field) && !requiredFields(step.object).includes(field);
}

/** The passes in which the step looks up the object. */
function passesSeeking(step: Step, object: string, linkedLater: LinkedLater): PassName[] {
  const seekers = [...step.fields, ...(step.when ?? []).map(({ formula }) => ({ name: "when", formula }))];
  return seekers
    .filter(({ formula }) => lookupsIn(formula).some((lookup) => lookup.object === object))
    .map(({ name }) => (linkedLater[step.name]?.includes(name) ? link(step) : main(step)));
}

function cascadesInto(parent: Step, child: Step): boolean {
  const isChild = OBJECTS[child.object].links.some(({ to, cascades }) => cascades && to === parent.object);
  return parent.operation === "delete" && isChild;
}

/** Whether a link of the step that waits may need a record that the other, on another object, creates. */
function linksAhead(step: Step, other: Step, linkedLater: LinkedLater): boolean {
  const creates = other.operation === "upsert" || other.operation === "insert";
  const isLinked = linkedLater[step.name]?.some((field) => linkOf(step.object, field)?.to === other.object);
  return creates && other.object !== step.object && isLinked === true;
}

function demandsOf(steps: Step[], linkedLater: LinkedLater): Demand[] {
  const demands: Demand[] = [];
  const demand = (rule: string, first: PassName, then: PassName): void => {
    demands.push({ rule, first, then });
  };
  for (const [place, step] of steps.entries()) {
    if (linkedLater[step.name]?.length) demand("main before link", main(step), link(step));
    for (const [otherPlace, other] of steps.entries()) {
      if (other === step) continue;
      const isAbove = otherPlace < place;
      if (step.after.includes(other.name)) {
        demand("after", main(other), main(step));
        if (linkedLater[other.name]?.length && !linksAhead(other, step, linkedLater))
          demand("after", link(other), main(step));
      }
      if (step.object === other.object && isAbove) demand("file order", main(other), main(step));
      for (const seeking of passesSeeking(step, other.object, linkedLater)) {
        if (other.operation !== "delete") demand("lookup after write", main(other), seeking);
        else if (isAbove) demand("lookup and delete", main(other), seeking);
        else demand("lookup and delete", seeking, main(other));
      }
      if (!cascadesInto(step, other)) continue;
      if (other.operation === "delete") demand("children first", main(other), main(step));
      else if (isAbove) demand("write before cascade", main(other), main(step));
    }
  }
  return demands;
}

function leadsTo(edges: Omit<Demand, "rule">[], from: PassName, to: PassName): boolean {
  const reached = new Set(
    edges.filter(({ first }) => label(first) === label(from)).map(({ then }) => label(then)),
  );
  for (const at of reached)
    for (const { first, then } of edges) if (label(first) === at) reached.add(label(then));
  return reached.has(label(to));
}

export function judgeOrder(steps: Step[], order: Order): Difference | undefined {
  const { passes, linkedLater, warnings } = order;
  const sequence = passes.map(label);
  const wrong = (kind: string, detail: string): Difference => ({
    kind: `order: ${kind}`,
    detail: `${detail}\ncheck shows ${sequence.join(", ")}, linking later ${JSON.stringify(linkedLater)}`,
  });

  const due = steps.flatMap((step) =>
    linkedLater[step.name]?.length ? [main(step), link(step)] : [main(step)],
  );
  if (due.map(label).sort().join() !== sequence.toSorted().join())
    return wrong("passes", "A pass is missing or repeated.");
  for (const step of steps)
    for (const field of linkedLater[step.name] ?? [])
      if (!canWait(step, field)) return wrong("field cannot wait", `${field} of ${step.name} cannot wait.`);
  const edges = passes.flatMap((then) => then.after.map((first) => ({ first, then })));
  for (const { first, then } of edges)
    if (sequence.indexOf(label(first)) >= sequence.indexOf(label(then)))
      return wrong("sequence", `${label(then)} waits for ${label(first)}, and is shown before it.`);

  const demands = demandsOf(steps, linkedLater);
  const asked = demands.filter(({ rule }) => rule === "after" || rule === "main before link");
  for (const { rule, first, then } of demands) {
    if (leadsTo(edges, first, then)) continue;
    const overridden = leadsTo(asked, then, first);
    const warned = warnings.some((text) => text.includes(first.step) && text.includes(then.step));
    if (rule === "after" || rule === "main before link" || !(overridden || warned))
      return wrong(
        rule,
        `${label(then)} should wait for ${label(first)}, and no warning says why it does not.`,
      );
  }
  return undefined;
}

/** A cycle is a mistake only if no choice of waiting fields meets every rule. */
export function judgeRefusal(steps: Step[], message: string): Difference | undefined {
  let choices: LinkedLater[] = [{}];
  for (const step of steps)
    for (const { name, formula } of step.fields) {
      if (!canWait(step, name) || lookupsIn(formula).length === 0) continue;
      const waiting = choices.map((choice) => ({
        ...choice,
        [step.name]: [...(choice[step.name] ?? []), name],
      }));
      choices = [...choices, ...waiting];
    }
  const possible = choices.find((choice) => {
    const demands = demandsOf(steps, choice);
    return !steps.some((step) => leadsTo(demands, main(step), main(step)));
  });
  return (
    possible && {
      kind: "order: refused without need",
      detail: `${message}\nEvery rule can be met by linking later ${JSON.stringify(possible)}.`,
    }
  );
}
