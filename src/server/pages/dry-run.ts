import { isFinished, type Run } from "../../ledger/run.js";
import { paths } from "../paths.js";
import type { Prospect } from "../trigger/carry-out.js";
import { type Content, markup, unlessReadOnly } from "./html.js";
import { actionForm, notice, postButton, runLink } from "./parts.js";
import { undoPreviewButton } from "./undo.js";

/** `prospect` is set for the dry run of an upload or an undo. */
export function dryRunNotice(run: Run, prospect: Prospect | undefined): Content {
  if (!run.dryRun || run.status === "held") return undefined;
  if (prospect?.state === "done")
    return notice(
      "good",
      "Carried out.",
      markup`This was the dry run. Run ${runLink(prospect.runId)} is the real one.`,
    );
  if (!isFinished(run)) return notice("busy", "This is a dry run.", "It writes nothing.");
  if (run.error !== undefined) return undefined;
  if (prospect?.state === "refused")
    return notice("warn", "This dry run can no longer be carried out.", prospect.why);
  return notice(
    "busy",
    "This is a dry run. Nothing was written.",
    `Below is what ${run.undo ? "the undo" : "a run"} would do. The org's own rules and triggers may refuse more.`,
  );
}

export function dryRunButtons(run: Run, prospect: Prospect | undefined): Content {
  if (prospect === undefined || prospect.state === "done" || !isFinished(run)) return undefined;
  const action = `${paths.run(run.id)}/carry-out`;
  const isReady = prospect.state === "ready";
  if (run.undo === undefined)
    return [
      unlessReadOnly(
        markup`<a class="button" href="${paths.upload(run.integration)}">Upload another file</a>`,
      ),
      isReady && postButton("Load this file", action, "primary"),
    ];
  if (!isReady) return undoPreviewButton("Preview again", run.undo.of);
  if (!run.undo.force) return postButton("Undo the run", action, "primary");
  const controls = markup`<label><input type="checkbox" name="force" value="true" required> Overwrite what others have changed</label>
    <button class="danger">Force the undo</button>`;
  return actionForm(action, controls, { class: "buttons" });
}
