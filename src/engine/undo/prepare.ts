import type { UndoStep } from "../../integration/mapping.js";
import type { Outcome } from "../../ledger/outcome.js";
import { fail } from "../tasks/outcomes.js";
import type { Session, StepContext } from "../tasks/session.js";
import { emptyJournal, type Journal } from "../workspace/workspace.js";
import { lockingField } from "../write/locking.js";
import { enterChange } from "../write/results.js";
import { bringBack } from "./bring-back.js";
import { Dependants } from "./dependants.js";
import { currentId, readNewIds, withCurrentIds } from "./new-ids.js";
import { putBack } from "./put-back.js";
import { readDependants, readRecords } from "./read-org.js";
import type { Reversal, Standing } from "./reversal.js";
import { impossible, type UndoRow } from "./row.js";
import { takeAway } from "./take-away.js";

/** What the tasks of one step share within a process. */
interface Shared {
  dependants: Dependants;
  newIds: Map<string, string>;
}

const sharedBySession = new WeakMap<Session, { step: UndoStep; shared: Promise<Shared> }>();

/** Compares batches of changes with the org, and gives the writes that take them back. It writes nothing. */
export async function journalReversals(
  context: StepContext<UndoStep>,
  batches: UndoRow[][],
): Promise<Journal[]> {
  const { dependants, newIds } = await sharedBy(context);
  const preparedAt = Date.now();
  const standings = standingsOf(context, batches.flat(), newIds);
  const all = [...standings.values()];
  const remains = all.length > 0 ? await readRecords(context, dependants, all) : undefined;
  const reached = await readDependants(context, dependants, all);

  function reverse(standing: Standing): Reversal {
    const { id, change } = standing;
    if (change.action === "created") return takeAway(standing, reached.get(id) ?? []);
    return change.action === "deleted" ? bringBack(standing, remains?.get(id) ?? {}) : putBack(standing);
  }
  const gone = impossible(
    `The org no longer has ${context.step.settings.object}, or the integration user cannot see it.`,
  );
  return batches.map((rows) => {
    const journal = { ...emptyJournal([]), preparedAt };
    for (const row of rows) {
      const standing = standings.get(row);
      enter(journal, row, standing, standing ? reverse(standing) : { errors: [row.error ?? gone] });
    }
    return journal;
  });
}

function sharedBy(context: StepContext<UndoStep>): Promise<Shared> {
  const { session, step } = context;
  const known = sharedBySession.get(session);
  if (known?.step === step) return known.shared;
  const shared = Promise.all([session.work.undoFacts().need(), readNewIds(context)]).then(
    ([facts, newIds]) => ({ dependants: new Dependants(facts), newIds }),
  );
  sharedBySession.set(session, { step, shared });
  shared.catch(() => sharedBySession.delete(session));
  return shared;
}

function standingsOf(
  { step, session }: StepContext<UndoStep>,
  rows: UndoRow[],
  newIds: Map<string, string>,
): Map<UndoRow, Standing> {
  const standings = new Map<UndoRow, Standing>();
  const { object } = step;
  if (object === undefined) return standings;
  const fields = new Map(object.fields.map((field) => [field.name, field]));
  const keyFields = step.settings.key.flatMap((name) => fields.get(name) ?? []);
  const key = keyFields.length === step.settings.key.length ? keyFields : [];
  const force = session.run.undo?.force ?? false;
  const isLookup = (name: string): boolean => fields.get(name)?.type === "reference";
  for (const row of rows) {
    if (row.id === undefined || row.change === undefined) continue;
    const change = withCurrentIds(newIds, row.change, isLookup);
    standings.set(row, { object, fields, key, force, row, id: currentId(newIds, row.id), change });
  }
  return standings;
}

function enter(journal: Journal, row: UndoRow, standing: Standing | undefined, reversal: Reversal): void {
  const { change, write, errors = [], note } = reversal;
  const { number, line, file, key, identity } = row;
  const outcome: Outcome = { number, line, file, key: key ?? row.id, identity, outcome: "unchanged", note };
  const owner = journal.outcomes.length;
  journal.outcomes.push(outcome);
  if (errors.length > 0) fail(outcome, errors);
  if (change === undefined || standing === undefined) return;
  if (write === undefined) {
    enterChange(journal, "main", { owner, merged: [] }, standing.id, change);
    return;
  }
  write.parent = parentOf(standing, { ...standing.change.after, ...write.values });
  journal.writes.push(write);
  journal.changes.push(change);
  journal.owners.push(owner);
}

function parentOf({ object, fields }: Standing, values: Record<string, unknown>): string | undefined {
  const written = Object.keys(values).flatMap((name) => fields.get(name) ?? []);
  const parent = values[lockingField(object, written)?.name ?? ""];
  return typeof parent === "string" ? parent : undefined;
}
