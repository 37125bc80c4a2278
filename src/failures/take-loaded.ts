import { NOTHING, VALUE } from "../ledger/brought.js";
import { fieldsSetBy } from "../ledger/change.js";
import { hasFailed, type Outcome } from "../ledger/outcome.js";
import { idOf, type RowPlace } from "../ledger/row-place.js";
import type { StepSummary } from "../ledger/run.js";
import { Draft } from "./draft.js";
import { ageOfRows, type Entry } from "./entry.js";
import { haveOneSource, readsOwnSource, recordNames, scopeOf, type Taking } from "./taking.js";

/**
 * Takes off the list the rows that a step has retried with success, and those of which its rows have left nothing
 * to load. It follows a retry's rule, by which the latest writer of each field wins, and errs towards keeping a row.
 */
export async function takeLoaded(taking: Taking, step: StepSummary): Promise<void> {
  const { ledger, list, run, runs } = taking;
  const scope = scopeOf(step.name, step.object);
  const isConcerned = (await list.causes()).some(
    (cause) => cause.step === step.name || scopeOf(cause.step, cause.object) === scope,
  );
  if (!isConcerned || taking.isUndone) return;
  const age = ageOfRows(run, step);
  const isReading = await readsOwnSource(ledger, { run, step });
  const placeOf = ({ number }: Outcome): RowPlace => ({ age, step: step.name, number });

  for await (const outcomes of ledger.outcomes(run.id, step)) {
    const retried = run.retry === undefined ? [] : outcomes.filter((outcome) => !hasFailed(outcome));
    const arrived = outcomes
      .filter(({ change, outcome }) => change !== undefined || outcome === "sent")
      .map((outcome) => ({ outcome, names: recordNames({ run, step }, outcome) }));
    const retriedIds = retried.map((outcome) => idOf(placeOf(outcome)));
    const draft = await Draft.open(
      list,
      retriedIds,
      arrived.flatMap(({ names }) => names),
    );
    for (const id of retriedIds) draft.remove(id);
    for (const { outcome, names } of arrived)
      for (const entry of draft.named(names)) {
        const old = await runs.stepOf(entry);
        if (old === undefined || !isNewer(taking, placeOf(outcome), entry)) continue;
        const isReadAgain = isReading && haveOneSource({ run, step }, old);
        const needs =
          draft.causeOf(entry).kind === "missing" ? "" : stillNeeded(entry, old.step, outcome, isReadAgain);
        if ([...needs].every((mark) => mark === NOTHING)) draft.remove(idOf(entry));
        else if (needs !== entry.needs) draft.put({ ...entry, needs });
      }
    await draft.save();
  }
}

function isNewer({ run }: Taking, row: RowPlace, old: RowPlace): boolean {
  if (row.age !== old.age) return row.age > old.age;
  if (row.step === old.step) return row.number > old.number;
  const order = run.retry?.order ?? run.steps.map(({ name }) => name);
  return order.includes(old.step) && order.indexOf(row.step) > order.indexOf(old.step);
}

/** A faulty value that the source itself no longer has is not waited for. A payload or a delete replaces a row whole. */
function stillNeeded(
  { needs }: Entry,
  { fields }: StepSummary,
  { change }: Outcome,
  isReadAgain: boolean,
): string {
  if (change === undefined || change.action === "deleted" || change.action === "absent") return "";
  const set = fieldsSetBy(change);
  const isOver = (field: string, at: number): boolean =>
    set.includes(field) || (isReadAgain && needs[at] !== VALUE);
  return fields.map((field, at) => (isOver(field, at) ? NOTHING : needs[at])).join("");
}
