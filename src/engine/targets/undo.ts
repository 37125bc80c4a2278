import type { UndoStep } from "../../integration/mapping.js";
import type { ClearedLookup } from "../../ledger/change.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import type { Write, WriteJob } from "../../salesforce/write.js";
import type { Written } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import { noteOrgClock } from "../undo/org-clock.js";
import { journalReversals } from "../undo/prepare.js";
import { withholdNewConflicts } from "../undo/recheck.js";
import { readReturnedLookups } from "../undo/returned-lookups.js";
import { enterResult } from "../write/results.js";
import type { Delivery, Sending, Target } from "./target.js";

/** The org, for a step whose rows are another run's changes. They are planned as they are staged. */
export const undoTarget: Target<UndoStep> = {
  traits: ({ settings }) => ({
    label: settings.object ?? "nothing",
    sendsTogether: settings.api === "rest" || settings.allowDuplicates ? "none" : "bulk",
  }),
  // Only `check` asks, and it takes an integration file.
  estimate: () => ({ api: "none", calls: 0 }),

  prepare: (context, _pass, batches) =>
    journalReversals(
      context,
      batches.map(({ rows }) => rows),
    ),

  async send(context, sending) {
    const job = await jobOf(context, sending);
    await withholdNewConflicts(context, sending, job);
    const results = await context.records.write(job, sending.task.kind === "bulk" ? "bulk" : "rest");
    const saved = results.findLast(({ status }) => status === "created" || status === "updated");
    if (saved !== undefined && "id" in saved) await noteOrgClock(context, job.object, saved.id);
    const undeletes = job.writes.some(({ action }) => action === "undelete");
    return deliveryOf(results, undeletes ? await readReturnedLookups(context, sending, results) : undefined);
  },

  async preview(context, sending) {
    const results = await context.records.write(await jobOf(context, sending), "rest");
    for await (const { changes } of sending.journals())
      for (const { object, id } of changes.flatMap(({ undeleted }) => undeleted?.children ?? []))
        context.session.overlay?.undelete(object, id);
    return deliveryOf(results);
  },
};

async function jobOf({ step }: StepContext<UndoStep>, sending: Sending): Promise<WriteJob> {
  const writes: Write[] = [];
  for await (const journal of sending.journals()) writes.push(...journal.writes);
  return {
    // A step with no object has nothing to send.
    object: step.object as ObjectDescribe,
    writes,
    assignmentRules: false,
    allowDuplicates: step.settings.allowDuplicates,
    tryEveryRow: true,
    resumed: sending.resumed,
    notes: sending.notes,
  };
}

function deliveryOf(results: Written[], returned?: Map<string, ClearedLookup[]>): Delivery {
  return {
    enter(journal, first) {
      for (const [at, { undeleted }] of journal.changes.entries())
        if (undeleted !== undefined)
          undeleted.lookups = undeleted.lookups.concat(returned?.get(journal.writes[at]?.id ?? "") ?? []);
      for (const at of journal.owners.keys())
        enterResult(journal, "main", at, results[first + at] as Written);
    },
  };
}
