import type { InboundStep } from "../../integration/mapping.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { StepContext } from "../tasks/session.js";
import { newerOutcomes, skippedFor } from "../write/newer-outcomes.js";
import { type Part, rowsOf } from "./parts.js";

/**
 * With `missing`, a newer version of a document is the whole of it. So an old version is skipped whole: field
 * by field it would bring back the lines that the newer one has dropped.
 */
export async function skipSuperseded(
  context: StepContext,
  members: InboundStep[],
  batches: Part[][],
): Promise<void> {
  const missingSteps = members.filter(({ missingOf }) => missingOf !== undefined).map(({ name }) => name);
  const [top] = members;
  if (missingSteps.length === 0 || top === undefined || top.settings.partOf !== undefined) return;
  const documentOf = new Map<string | undefined, number>();
  for (const { outcome, document } of rowsOf(batches.flatMap((parts) => parts.slice(0, 1))))
    if (outcome.identity !== undefined) documentOf.set(outcome.identity, document);

  const newerRows = new Map<number, string>();
  for await (const { run, outcomes, show } of newerOutcomes(context, ({ name }) => name === top.name)) {
    if (!missingSteps.every((name) => run.steps.some((step) => step.name === name))) continue;
    for (const outcome of outcomes) {
      const document = outcome.change && documentOf.get(outcome.identity);
      if (document !== undefined) newerRows.set(document, show(outcome));
    }
  }
  for (const { outcome, document } of rowsOf(batches.flat())) {
    const newerRow = newerRows.get(document);
    if (newerRow === undefined) continue;
    const cleared = { id: undefined, change: undefined, error: undefined, otherErrors: undefined };
    Object.assign(outcome, {
      ...cleared,
      outcome: "skipped",
      note: skippedFor(newerRow),
    } satisfies Partial<Outcome>);
  }
}
