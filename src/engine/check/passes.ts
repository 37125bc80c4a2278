import {
  deferredFields,
  type Mapping,
  type PassName,
  selfReferences,
  type StepMapping,
} from "../../integration/mapping.js";
import type { CheckedPass } from "../check-report.js";

export const fieldsToLink = (step: StepMapping): string[] =>
  step.kind === "org" ? selfReferences(step).map(({ name }) => name) : [];

/** The order as `check` shows it, without the link passes that can have nothing to do. */
export function checkedPasses(mapping: Mapping): CheckedPass[] {
  const stepOf = (name: PassName): StepMapping => mapping.steps.get(name.step) as StepMapping;
  const mayLink = (step: StepMapping): boolean =>
    deferredFields(mapping, step).length + fieldsToLink(step).length > 0;
  const shown = (name: PassName): Pick<CheckedPass, "step" | "pass"> => ({
    step: stepOf(name).name,
    pass: mayLink(stepOf(name)) ? name.pass : "main",
  });
  return mapping.order.passes
    .filter((ordered) => ordered.pass === "main" || mayLink(stepOf(ordered)))
    .map((ordered) => {
      // A link pass has waited for its main pass, so it speaks for both.
      const latest = ordered.after.filter(
        ({ step, pass }) =>
          pass === "link" || !ordered.after.some((other) => other.step === step && other.pass === "link"),
      );
      return {
        ...shown(ordered),
        after: latest.map((before) => ({ ...shown(before), reason: before.reason })),
      };
    });
}
