import type { Step } from "./integration.js";
import { canDefer, type Cell, type InboundStep, type StepMapping } from "./mapping.js";

/** One step has to wait for another. */
export interface Need {
  step: StepMapping;
  on: StepMapping;
  /** The formulas that cause it, if any do. */
  cells: Cell[];
}

/** From the firmest to the softest. */
export function findNeeds(steps: StepMapping[]): Need[] {
  const writers = steps.filter((step): step is InboundStep => step.object !== undefined);
  return steps
    .flatMap((step) =>
      writers.flatMap((writer) =>
        writer === step ? [] : [lookupNeed(step, writer) ?? [], queryNeed(step, writer) ?? []].flat(),
      ),
    )
    .sort((a, b) => softness(a) - softness(b));
}

function lookupNeed(step: StepMapping, writer: InboundStep): Need | undefined {
  const object = writer.object.name.toLowerCase();
  const cells = [...(step.when ? [step.when] : []), ...step.cells].filter(({ reads }) => reads.has(object));
  if (cells.length === 0) return undefined;
  if (step.object === writer.object && step.step.index < writer.step.index) {
    // Steps on one object keep the file's order, unless the later one creates records that this one is after.
    const seeksOwnRecord = cells.every((cell) => cell === step.when || (step.key as Cell[]).includes(cell));
    if (!creates(writer) || runsAfter(writer, step) || (creates(step) && seeksOwnRecord)) return undefined;
  }
  // A child that is found through its parent has to be deleted while the parent is still there.
  const childFirst =
    step.step.operation === "delete" && writer.step.operation === "delete" && step.object !== writer.object;
  return childFirst ? { step: writer, on: step, cells: [] } : { step, on: writer, cells };
}

/** An export sees what the run loads. But it comes before a purge, and before a later step that marks its records. */
function queryNeed(step: StepMapping, writer: InboundStep): Need | undefined {
  if (!queries(step.step, writer.object.name)) return undefined;
  const { operation, index } = writer.step;
  const exportFirst = operation === "delete" || (operation === "update" && step.step.index < index);
  // Between two steps on one object, the file's order holds.
  if (step.object === writer.object) return undefined;
  return exportFirst ? { step: writer, on: step, cells: [] } : { step, on: writer, cells: [] };
}

/** Goes by the word, which also finds `Account.Name` and `FROM Opportunities`. One too many only adds a wait. */
export function queries({ source }: Step, object: string): boolean {
  const stem = object.replace(/__c$|y$/i, "").replace(/\W/g, "");
  return (
    "soql" in source &&
    new RegExp(`\\b${stem}(s|y|ies|__c|__r|s__r)?\\b`, "i").test(
      source.soql.replace(/'(?:\\.|[^'\\])*'/g, ""),
    )
  );
}

/** Whether its fields could wait for the link pass instead. */
export const isSoft = ({ step, cells }: Need): boolean =>
  cells.length > 0 && cells.every((cell) => canDefer(step, cell));

export const runsAfter = (step: StepMapping, earlier: StepMapping): boolean =>
  step.step.after.some((name) => name.toLowerCase() === earlier.step.name.toLowerCase());

const creates = ({ step }: StepMapping): boolean =>
  step.operation === "upsert" || step.operation === "insert";

/** Between steps on one object the file's order decides. Standard links, such as AccountId, outrank custom ones. */
function softness(need: Need): number {
  const { step, on, cells } = need;
  const backwards = step.object === on.object && step.step.index < on.step.index ? 1 : 0;
  if (!isSoft(need)) return cells.length === 0 ? 2 : backwards;
  return 3 + backwards + (cells.every(({ name }) => name.endsWith("__c")) ? 2 : 0);
}
