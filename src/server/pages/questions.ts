import { addCounts } from "../../ledger/outcome.js";
import type { Run, StepSummary } from "../../ledger/run.js";
import { counted } from "../../problems/counts.js";
import { paths } from "../paths.js";
import type { Question } from "./confirm.js";
import { type Content, markup } from "./html.js";
import { outcomeBadges } from "./parts.js";

// What is asked before each kind of write to production.

const FORCED = "It overwrites what others have changed since.";

const expected = (steps: StepSummary[]): Content =>
  markup`<ul class="expected">${steps.map((step) => markup`<li>${step.name}: ${outcomeBadges([step])}</li>`)}</ul>`;

export const runNowQuestion = (integration: string, steps: string[]): Question => ({
  title: `Run ${integration} now?`,
  detail: steps.length > 0 && `It runs these steps: ${steps.join(", ")}.`,
  button: "Run now",
  back: paths.integration(integration),
});

export const approvalQuestion = ({ id, integration, hold }: Run): Question => ({
  title: `Approve this run of ${integration}?`,
  detail: markup`No limit is checked again. When it was held, it would have done this:${expected(hold?.steps ?? [])}`,
  button: "Approve and write",
  back: paths.run(id),
});

export const retryQuestion = ({ id, integration, steps, undo }: Run): Question => ({
  title: `Retry ${counted(addCounts(steps).failed, "failed row")} of ${integration}?`,
  detail: undo ? undo.force && FORCED : "Rows that have been dismissed are left out.",
  button: "Retry failed rows",
  back: paths.run(id),
});

export const undoQuestion = ({ id, integration }: Run, force = false): Question => ({
  title: `Undo run ${id} of ${integration}?`,
  detail: force && FORCED,
  button: "Undo the run",
  back: paths.run(id),
});

export const carryOutQuestion = ({ id, integration, input, undo, steps }: Run): Question => ({
  title: undo
    ? `Undo run ${undo.of} of ${integration}?`
    : `Load ${input?.name ?? "this file"} with ${integration}?`,
  detail: markup`${undo?.force && FORCED} The dry run showed this:${expected(steps)}`,
  button: undo ? "Undo the run" : "Load the file",
  back: paths.run(id),
});
