import { whyNotUndoable } from "../../engine/undo/submit.js";
import { addCounts } from "../../ledger/outcome.js";
import { isFinished, type Run } from "../../ledger/run.js";
import { counted } from "../../problems/counts.js";
import type { Cause } from "../../reports/causes.js";
import { paths } from "../paths.js";
import { type Content, markup, unlessReadOnly } from "./html.js";
import { notice, postButton, runLink } from "./parts.js";

/** The dashboard offers an undo only by way of its dry run. */
export const undoPreviewButton = (text: string, runId: string, force = false): Content =>
  postButton(text, `${paths.run(runId)}/undo`, "", { dryRun: "true", force: force ? "true" : undefined });

/** `undoneBy` is the run's latest undo. */
export function undoButtons(run: Run, undoneBy: Run | undefined): Content {
  if (!isFinished(run) || run.dryRun) return undefined;
  const { created, updated, deleted, failed } = addCounts(run.steps);
  const isTakenBack = undoneBy !== undefined && (!isFinished(undoneBy) || undoneBy.status === "succeeded");
  const canUndo = created + updated + deleted > 0 && !isTakenBack && whyNotUndoable(run) === undefined;
  return [
    run.undo !== undefined && failed > 0 && undoPreviewButton("Preview undoing the rest", run.undo.of),
    canUndo && undoPreviewButton("Preview undo", run.id),
  ];
}

export function undoneNotice(undoneBy: Run | undefined): Content {
  if (undoneBy === undefined) return undefined;
  const link = runLink(undoneBy.id);
  if (!isFinished(undoneBy)) return notice("busy", "Being undone.", markup`Run ${link} takes it back.`);
  if (undoneBy.status === "succeeded") return notice("plain", "Undone.", markup`Run ${link} took it back.`);
  return notice("warn", "Not wholly undone.", markup`Run ${link} shows what was left, and why.`);
}

/** For an undo, or its dry run. */
export function conflictNotice({ undo, dryRun, error }: Run, causes: Cause[]): Content {
  if (undo === undefined || error !== undefined) return undefined;
  if (undo.force && dryRun)
    return notice(
      "bad",
      "This undo is forced.",
      "It would overwrite later edits, and delete new records that others have changed or added to.",
    );
  const conflicts = causes
    .filter(({ code }) => code === "UNDO_CONFLICT")
    .reduce((sum, { count }) => sum + count, 0);
  if (conflicts === 0) return undefined;
  const force = markup`<div class="buttons">${undoPreviewButton("Preview with force", undo.of, true)}</div>`;
  return notice(
    "warn",
    `${counted(conflicts, "conflict")}.`,
    markup`Others have changed ${conflicts === 1 ? "that record" : "those records"} since the run, and their work ${dryRun ? "would stay" : "has stayed"}.
      ${!undo.force && unlessReadOnly(force)}`,
  );
}
