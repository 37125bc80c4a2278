import type { Case, Records } from "../cases/case.js";
import type { SeenRun } from "../product.js";
import { type Difference, recordDifferences } from "./difference.js";

/** A held run has written nothing. What its approval did is compared with the model, as any run is. */
export function judgeHold(before: Records, { whileHeld }: SeenRun): Difference | undefined {
  const written = whileHeld === undefined ? [] : recordDifferences(before, whileHeld);
  return written.length === 0 ? undefined : { kind: "it wrote while held", detail: written.join("\n") };
}

/** A load is held exactly if it passes a limit, as far as a dry run can foresee. */
export function judgeVerdict({ guard }: Case, run: SeenRun): Difference | undefined {
  const outcomes = Object.values(run.rows).flatMap((rows) => rows.map(({ outcome }) => outcome));
  const changes = outcomes.includes("updated") || outcomes.includes("deleted");
  const shouldHold = guard === "every run" || (guard === "changes" && changes);
  if (shouldHold === (run.whileHeld !== undefined)) return undefined;
  return { kind: shouldHold ? "it was not held" : "it was held for nothing", detail: outcomes.join() };
}
