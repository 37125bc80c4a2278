// The model takes its order from `check`, so that order is held to the rules here.
import { lookupsIn, missingOwner, type Step } from "../cases/case.js";
import { requiredFields } from "../cases/objects.js";
import type { Order, PassName } from "../naive/run.js";
import { type Demand, demandsOf, link, main } from "./demands.js";
import type { Difference } from "./difference.js";

const label = ({ step, pass }: PassName): string => `${step} (${pass})`;
const isFirm = ({ rule }: Demand): boolean => rule === "after" || rule === "main before link";

function canWait(step: Step, field: string): boolean {
  return !step.key.includes(field) && !requiredFields(step.object).includes(field);
}

function leadsTo(edges: Omit<Demand, "rule">[], from: PassName, to: PassName): boolean {
  const reached = new Set(
    edges.filter(({ first }) => label(first) === label(from)).map(({ then }) => label(then)),
  );
  for (const at of reached)
    for (const { first, then } of edges) if (label(first) === at) reached.add(label(then));
  return reached.has(label(to));
}

export function judgeOrder(steps: Step[], { passes, linkedLater, warnings }: Order): Difference | undefined {
  const sequence = passes.map(label);
  const shown = `check shows ${sequence.join(", ")}, linking later ${JSON.stringify(linkedLater)}`;
  const wrong = (kind: string, detail: string): Difference => ({
    kind: `order: ${kind}`,
    detail: [detail, shown, ...warnings].join("\n"),
  });

  // A step with no waiting field may have a link pass too, for rows that link to each other in a cycle.
  const linking = steps.filter(
    (step) => linkedLater[step.name]?.length || sequence.includes(label(link(step))),
  );
  const due = [...steps.map(main), ...linking.map(link)].map(label);
  const ofSteps = passes.filter(({ step }) => missingOwner(step) === undefined).map(label);
  if (due.sort().join() !== ofSteps.sort().join()) return wrong("passes", "A pass is missing or repeated.");
  for (const step of steps)
    for (const field of linkedLater[step.name] ?? [])
      if (!canWait(step, field)) return wrong("field cannot wait", `${field} of ${step.name} cannot wait.`);
  const edges = passes.flatMap((then) => then.after.map((first) => ({ first, then })));
  for (const { first, then } of edges)
    if (sequence.indexOf(label(first)) >= sequence.indexOf(label(then)))
      return wrong("sequence", `${label(then)} waits for ${label(first)}, and is shown before it.`);

  for (const step of steps.filter(({ missing }) => missing !== undefined))
    if (
      !leadsTo(edges, linking.includes(step) ? link(step) : main(step), {
        step: `${step.name}.missing`,
        pass: "main",
      })
    )
      return wrong("missing", `What ${step.name} has lost should be looked for after its rows.`);

  const demands = demandsOf(steps, linkedLater, linking);
  for (const demand of demands) {
    const { rule, first, then } = demand;
    if (leadsTo(edges, first, then)) continue;
    const overridden = leadsTo(demands.filter(isFirm), then, first);
    const warned = warnings.some((text) => text.includes(first.step) && text.includes(then.step));
    if (isFirm(demand) || !(overridden || warned))
      return wrong(rule, `${label(then)} should wait for ${label(first)}.`);
  }
  return undefined;
}

/** A cycle is a mistake only if no choice of waiting fields meets every rule. */
export function judgeRefusal(steps: Step[], message: string): Difference | undefined {
  let choices: Order["linkedLater"][] = [{}];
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
    const demands = demandsOf(
      steps,
      choice,
      steps.filter(({ name }) => name in choice),
    );
    return !steps.some((step) => leadsTo(demands, main(step), main(step)));
  });
  if (possible === undefined) return undefined;
  const detail = `${message}\nEvery rule can be met by linking later ${JSON.stringify(possible)}.`;
  return { kind: "order: refused without need", detail };
}
