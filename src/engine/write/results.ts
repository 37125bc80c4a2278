import type { Pass } from "../../integration/mapping.js";
import { combineChanges, fieldsSetBy, type RecordChange } from "../../ledger/change.js";
import { hasFailed, type Outcome, type OutcomeName } from "../../ledger/outcome.js";
import { LONGEST_VALUE } from "../../problems/error.js";
import type { Write } from "../../salesforce/write.js";
import type { Written } from "../records/records.js";
import { failInPass } from "../tasks/outcomes.js";
import type { Journal } from "../workspace/workspace.js";

/** The rows behind one decision, by their places among a batch's outcomes. */
export interface Carried {
  owner: number;
  /** The earlier rows with the same key, each with the fields that it set. */
  merged: { place: number; sets: string[] }[];
  /** See `MergedWrite.author`. */
  author?: number;
}

const OUTCOME_OF: Record<RecordChange["action"], OutcomeName> = {
  created: "created",
  updated: "updated",
  unchanged: "unchanged",
  deleted: "deleted",
  absent: "unchanged",
};

/** The one place where a row is told that it has reached its record. */
export function enterChange(
  { outcomes }: Pick<Journal, "outcomes">,
  pass: Pass,
  { owner, merged, author = owner }: Carried,
  id: string | undefined,
  change: RecordChange,
): void {
  const carrier = outcomes[author] as Outcome;
  if (pass === "link") {
    for (const { place, sets } of [...merged, { place: owner, sets: fieldsSetBy(change) }]) {
      const outcome = outcomes[place] as Outcome;
      addLink(outcome, { action: "unchanged", sets });
      if (place < author && outcome.outcome === "unchanged" && sets.length > 0) markMerged(outcome, carrier);
    }
    addLink(carrier, { ...change, sets: [] });
    return;
  }
  // An undo can put back some of a row's fields, and have failed on the others.
  if (!hasFailed(carrier)) carrier.outcome = OUTCOME_OF[change.action];
  reach(carrier, id, change);
  for (const { place, sets } of merged) {
    reach(outcomes[place] as Outcome, id, { action: "unchanged", sets });
    markMerged(outcomes[place] as Outcome, carrier);
  }
}

function reach(outcome: Outcome, id: string | undefined, change: RecordChange): void {
  outcome.id = id;
  outcome.change = change;
  outcome.meant = undefined;
}

function markMerged(outcome: Outcome, carrier: Outcome): void {
  outcome.outcome = "merged";
  outcome.mergedInto = carrier.number;
  outcome.note = `Merged into line ${carrier.line}, which has the same key.`;
}

function addLink(outcome: Outcome, link: RecordChange): void {
  outcome.change = combineChanges(outcome.change ?? { action: "unchanged" }, link);
  if (link.action === "updated" && outcome.outcome === "unchanged") outcome.outcome = "updated";
}

/** Enters the result of a journal's write in the outcomes of the rows behind it. Gives those, if it failed. */
export function enterResult(journal: Journal, pass: Pass, at: number, result: Written): Outcome[] {
  const owner = journal.owners[at] as number;
  const { values } = journal.writes[at] as Write;
  const merged = journal.merged[at]?.rows.slice(0, -1) ?? [];

  if ("error" in result) {
    const { field = "", value = values[field]?.toString().slice(0, LONGEST_VALUE) } = result.error;
    const failed = [...merged.map(({ place }) => place), owner].map(
      (place) => journal.outcomes[place] as Outcome,
    );
    for (const outcome of failed) failInPass(outcome, pass, { ...result.error, value }, result.status);
    return failed;
  }
  let change = journal.changes[at] as RecordChange;
  // An upsert finds a record if another writer has made it since the comparison. Its old values are then unknown.
  if (change.action === "created")
    change = { ...change, action: result.status, after: change.after ?? values };
  enterChange(journal, pass, { owner, merged, author: journal.merged[at]?.author }, result.id, change);
  if (result.note !== undefined) (journal.outcomes[owner] as Outcome).note = result.note;
  return [];
}
