import type { InboundStep, MissingStep } from "../../integration/mapping.js";
import type { Outcome, RunRow } from "../../ledger/outcome.js";
import { carriesOldRows } from "../../ledger/run.js";
import { HashSet } from "../plan/hash-set.js";
import type { StepContext } from "../tasks/session.js";
import { newerOutcomes } from "../write/newer-outcomes.js";
import { addCarried, addToBeCarried } from "./carried.js";
import { movingAtFirst } from "./moving.js";
import { partOfSource } from "./part-of-source.js";
import { Parents, Presence } from "./presence.js";
import { type SourceFacts, readSourceKeys } from "./source-keys.js";

export interface MissingOptions {
  /**
   * For whole documents: nothing of the step or its parents has been written yet, and each parent comes
   * with all its children even among failed rows. `parents` is the step that the rows are part of.
   */
  ahead?: boolean;
  parents?: InboundStep;
}

/** Finds out which records the run's rows mean, and which parents are in scope. Warnings go into `notes`. */
export async function readSourceFacts(
  context: StepContext<MissingStep>,
  { ahead, parents: documents }: MissingOptions,
  notes: string[],
): Promise<SourceFacts> {
  const { step, within } = context.step.missingOf;
  const presence = new Presence(step.key.map(({ field }) => field));
  const parents = within && new Parents(within.field);
  const awaited = new HashSet();
  const of = await carryingStep(context, notes);
  const hasFailedRows = (await partOfSource(context.session, step)) === "failed";
  // A header whose key has been corrected may have failed alone, after its lines were saved.
  const bringsItsLines = ({ wasUnplaced }: RunRow): boolean =>
    !hasFailedRows || (context.session.run.retry !== undefined && !wasUnplaced);
  if (of && parents) {
    if (ahead) await addToBeCarried(context, of, parents, awaited, bringsItsLines);
    else await addCarried(context, of, parents);
  }
  if (documents && documents !== of) await addToBeCarried(context, documents, undefined, awaited);

  const canMove = within !== undefined && !step.key.includes(within);
  const facts = { presence, parents, awaited, watchesMoves: ahead && canMove && !hasFailedRows };
  for (const id of await movingAtFirst(context)) presence.addName(id);
  notes.push(...(await readSourceKeys(context, facts)));
  if (hasFailedRows && parents) facts.parents = await withHeaders(context, parents, documents);
  for await (const outcomes of otherRows(context))
    for (const { id, identity } of outcomes) {
      presence.addName(id);
      presence.addName(identity);
    }
  return facts;
}

/** Among failed rows, only a document that has its header is whole: a line that named no parent failed alone. */
async function withHeaders(
  context: StepContext<MissingStep>,
  named: Parents,
  headers: InboundStep | undefined,
): Promise<Parents> {
  const carried = new Parents(named.field);
  if (headers !== undefined && (await partOfSource(context.session, headers)) === "failed")
    await addToBeCarried(context, headers, carried, new HashSet());
  const ids = new Set([...carried.groups()].flat());
  const whole = new Parents(named.field);
  for (const id of [...named.groups()].flat()) if (ids.has(id)) whole.add(id);
  return whole;
}

/** A full list of parents beside a few changed children would make all the other children missing. */
async function carryingStep(
  { session, step }: StepContext<MissingStep>,
  notes: string[],
): Promise<InboundStep | undefined> {
  const { step: children, of } = step.missingOf;
  if (of === undefined) return undefined;
  const part = await partOfSource(session, children);
  if (part === undefined || part === (await partOfSource(session, of))) return of;
  notes.push(`of was left aside, since ${children.name} has ${part} rows and ${of.name} does not.`);
  return undefined;
}

/** The rows that have loaded this object in this run or, if this run's rows are old, in a newer one. */
async function* otherRows(context: StepContext<MissingStep>): AsyncIterable<Outcome[]> {
  const { run, host, mapping } = context.session;
  const { object, missingOf } = context.step;
  for (const step of mapping.steps.values())
    if (step.kind === "org" && step.object === object && step.missingOf === undefined)
      yield* host.ledger.outcomes(run.id, step);
  if (!carriesOldRows(run)) return;
  const newer = newerOutcomes(
    { ...context, step: missingOf.step },
    (summary) => summary.object === object.name && summary.missingOf === undefined,
  );
  for await (const { outcomes } of newer) yield outcomes;
}
