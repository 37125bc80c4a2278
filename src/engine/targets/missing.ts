import type { MissingStep } from "../../integration/mapping.js";
import type { Values } from "../../ledger/change.js";
import type { Outcome, RunRow } from "../../ledger/outcome.js";
import { emptyJournal } from "../workspace/workspace.js";
import { orgTarget } from "./org.js";
import type { Target } from "./target.js";

/** The org, for rows that are its own missing records. Each has an Id of its own, so they need no laying out. */
export const missingTarget: Target<MissingStep> = {
  ...orgTarget,
  layOut: undefined,

  async prepare(context, pass, batches) {
    const { step } = context;
    const journals =
      step.missingOf.action === "report"
        ? batches.map(({ rows }) => emptyJournal(rows.map((row) => reported(step, row))))
        : await orgTarget.prepare(context, pass, batches);
    // People know a record by the key that the source had for it.
    for (const [batch, { outcomes }] of journals.entries())
      for (const [place, outcome] of outcomes.entries())
        outcome.key = keyOf(step, batches[batch]?.rows[place] as RunRow);
    return journals;
  },
};

function reported({ missingOf }: MissingStep, { number, line, data }: RunRow): Outcome {
  const note = `The source of ${missingOf.step.name} no longer has this record. It was left as it is.`;
  return { number, line, outcome: "skipped", id: data.Id as string, note };
}

function keyOf({ missingOf }: MissingStep, { data }: RunRow): string {
  return missingOf.step.key.map(({ name }) => (data as Values)[name]).join(", ");
}
