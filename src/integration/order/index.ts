import type { ObjectDescribe } from "../../salesforce/describe.js";
import type { Order, StepMapping } from "../mapping.js";
import type { Mistake } from "../mistake.js";
import {
  childrenBeforeParents,
  deletesKeepFileOrder,
  warnOfCascades,
  warnOfDeletedChildren,
} from "./delete-rules.js";
import { missingComesLast, missingFollowsItsStep } from "./missing-rules.js";
import { Ordering } from "./ordering.js";
import {
  afterCoversLinks,
  afterSetting,
  laterStepsKeepTheLastWord,
  linksBeforeDependants,
  linksWaitForNewRecords,
  lookupsThatCannotWait,
  lookupsThatCanWait,
  lookupsThatNothingChanges,
  queriesSeeWrites,
  sameObjectKeepsFileOrder,
  separateWhatInterferes,
} from "./rules.js";

/**
 * The one owner of order. The rules run from the firmest to the softest. Where a firmer rule has
 * settled two passes the other way, the softer one puts a field off, warns, or reports a mistake.
 */
const RULES = [
  afterSetting,
  lookupsThatCannotWait,
  sameObjectKeepsFileOrder,
  linksWaitForNewRecords,
  afterCoversLinks,
  childrenBeforeParents,
  queriesSeeWrites,
  lookupsThatCanWait,
  deletesKeepFileOrder,
  lookupsThatNothingChanges,
  linksBeforeDependants,
  laterStepsKeepTheLastWord,
  missingFollowsItsStep,
  missingComesLast,
];

export function orderSteps(
  steps: StepMapping[],
  described: ObjectDescribe[],
  findings: { mistakes: Mistake[]; warnings: Mistake[] },
): Order {
  const ordering = new Ordering(steps, described, findings);
  for (const rule of RULES) rule(ordering);
  const sequence = ordering.graph.sequence();
  separateWhatInterferes(ordering, sequence);
  warnOfCascades(ordering);
  warnOfDeletedChildren(ordering);
  return {
    passes: ordering.graph.passes(sequence),
    deferred: Object.fromEntries(steps.map((step) => [step.index, ordering.deferredFields(step)])),
  };
}
