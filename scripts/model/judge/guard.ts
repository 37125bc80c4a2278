import type { Case, Load, Records, Step } from "../cases/case.js";
import type { SeenRun } from "../product.js";
import { type Difference, recordDifferences } from "./difference.js";

/** A held run has written nothing. What its approval did is compared with the model, as any run is. */
export function judgeHold(before: Records, { whileHeld }: SeenRun): Difference | undefined {
  const written = whileHeld === undefined ? [] : recordDifferences(before, whileHeld);
  return written.length === 0 ? undefined : { kind: "it wrote while held", detail: written.join("\n") };
}

/** A load is held exactly if it passes a limit, as far as a dry run can foresee. */
export function judgeVerdict({ guard, steps }: Case, event: Load, run: SeenRun): Difference | undefined {
  const outcomes = Object.values(run.rows).flatMap((rows) => rows.map(({ outcome }) => outcome));
  const changes = outcomes.includes("updated") || outcomes.includes("deleted");
  const shouldHold =
    guard === "every run" ||
    (guard === "changes" && changes) ||
    steps.some((step) => losesAllChildren(step, event, run));
  if (shouldHold === (run.whileHeld !== undefined)) return undefined;
  return { kind: shouldHold ? "it was not held" : "it was held for nothing", detail: outcomes.join() };
}

/** With `of`, an empty source is held if over 10 records would go, unless one parent was pushed by itself. */
function losesAllChildren({ name, missing }: Step, event: Load, { rows }: SeenRun): boolean {
  if (missing?.of === undefined || missing.action === "report" || rows[name]?.length !== 0) return false;
  const isOnePushedParent = event.kind === "push" && rows[missing.of]?.length === 1;
  return !isOnePushedParent && (rows[`${name}.missing`]?.length ?? 0) > 10;
}
