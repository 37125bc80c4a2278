import type { InboundStep, MissingStep } from "../../integration/mapping.js";
import type { Outcome, RunRow } from "../../ledger/outcome.js";
import { carriesOldRows } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import { missingBreaches } from "../guard/missing.js";
import { shownMissing } from "../guard/shown-missing.js";
import { HashSet } from "../plan/hash-set.js";
import type { StepContext } from "../tasks/session.js";
import { chunkName, NO_ROWS, type Staged } from "../workspace/workspace.js";
import { newerOutcomes } from "../write/newer-outcomes.js";
import { addCarried, addToBeCarried } from "./carried.js";
import { findMissing } from "./find.js";
import { movingAtFirst, noteMoving } from "./moving.js";
import { Parents, Presence } from "./presence.js";
import { type Picture, readSourceKeys } from "./source-keys.js";
import { partOfSource } from "./part-of-source.js";

export interface MissingOptions {
  /**
   * For whole documents: nothing of the step or its parents has been written yet, and each parent comes
   * with all its children even among failed rows. `parents` is the step that the rows are part of.
   */
  ahead?: boolean;
  parents?: InboundStep;
}

/**
 * Finds the records that a step's source no longer has, and stages them as the rows of its `missing`
 * step. That is done once: a conductor that takes over finds them in the ledger.
 */
export async function stageMissing(
  context: StepContext<MissingStep>,
  options: MissingOptions = {},
): Promise<Staged> {
  const { step, session } = context;
  const entry = session.work.staged(step.index);
  const earlier = await entry.get();
  if (earlier !== undefined) return earlier;

  const staged: Staged = { ...NO_ROWS, label: step.settings.reader.label, notes: [] };
  const obstacle = await obstacleTo(context, options);
  if (obstacle === undefined) {
    await stageRecords(context, await drawPicture(context, options, staged.notes), staged);
    await refuseTooMany(context, staged);
  } else if (session.run.retry === undefined) staged.notes.push(obstacle);
  if (step.missingOf.action === "report" && staged.rows > 0)
    staged.notes.push(
      `The source no longer has ${staged.rows.toLocaleString("en-US")} of the ${step.object.name} records in scope. This step's results list them.`,
    );
  await entry.put(staged);
  return staged;
}

/** The guard judged a preview. If the org or a late source has changed since, the limit still holds. */
async function refuseTooMany(
  { session, step }: StepContext<MissingStep>,
  { rows, inScope = 0 }: Staged,
): Promise<void> {
  const { run, work } = session;
  if (run.dryRun || run.retry !== undefined || run.guard === "approved") return;
  const source = await work.staged(step.missingOf.step.index).need();
  const [breach] = await missingBreaches(session, step, { missing: rows, inScope, sourceRows: source.rows });
  if (breach === undefined) return;
  throw new LoadstoneError(
    "TOO_MANY_MISSING",
    `${breach.message} That was not so when the run began. None of them was touched. Run the integration again.`,
  );
}

async function obstacleTo(
  { session, step }: StepContext<MissingStep>,
  { ahead }: MissingOptions,
): Promise<string | undefined> {
  const { step: loading, within } = step.missingOf;
  const part = await partOfSource(session, loading);
  if (part === undefined) return undefined;
  const bringsWholeParents = within !== undefined && (part !== "failed" || ahead);
  if (bringsWholeParents) return undefined;
  return `Nothing was looked for, since ${part} rows are not the whole source.`;
}

async function drawPicture(
  context: StepContext<MissingStep>,
  { ahead, parents: documents }: MissingOptions,
  notes: string[],
): Promise<Picture> {
  const { step, within } = context.step.missingOf;
  const presence = new Presence(step.key.map(({ field }) => field));
  const parents = within && new Parents(within.field);
  const awaited = new HashSet();
  const of = await carryingStep(context, notes);
  const hasFailedRows = (await partOfSource(context.session, step)) === "failed";
  // A header whose key has been corrected may have failed alone, after its lines were saved.
  const bringsItsLines = ({ wasUnplaced }: RunRow): boolean =>
    !hasFailedRows || (context.session.run.retry !== undefined && !wasUnplaced);
  if (of && parents)
    await (ahead
      ? addToBeCarried(context, of, parents, awaited, bringsItsLines)
      : addCarried(context, of, parents));
  if (documents && documents !== of) await addToBeCarried(context, documents, undefined, awaited);

  const canMove = within !== undefined && !step.key.includes(within);
  const picture = { presence, parents, awaited, watchesMoves: ahead && canMove && !hasFailedRows };
  for (const id of await movingAtFirst(context)) presence.addName(id);
  notes.push(...(await readSourceKeys(context, picture)));
  if (hasFailedRows && parents) picture.parents = await withHeaders(context, parents, documents);
  for await (const outcomes of otherRows(context))
    for (const { id, identity } of outcomes) {
      presence.addName(id);
      presence.addName(identity);
    }
  return picture;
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

async function stageRecords(
  context: StepContext<MissingStep>,
  picture: Picture,
  staged: Staged,
): Promise<void> {
  const { step, session, signal } = context;
  const lines: string[] = [];
  const flush = (): Promise<void> =>
    session.work.putLines(chunkName(step.index, staged.chunks++), lines.splice(0));
  const shown = step.missingOf.action === "report" ? undefined : await shownMissing(session, step.index);
  let spared = 0;
  staged.inScope = 0;
  const allMoving: string[] = [];
  for await (const { inScope, missing, moving } of findMissing(context, picture)) {
    allMoving.push(...moving);
    signal.throwIfAborted();
    staged.inScope += inScope;
    for (const data of missing) {
      if (shown?.has(data.Id) === false) {
        spared++;
        continue;
      }
      const number = ++staged.rows;
      lines.push(JSON.stringify({ data, line: number, number } satisfies RunRow));
      if (lines.length === step.settings.batchSize) await flush();
    }
  }
  if (lines.length > 0) await flush();
  await noteMoving(context, allMoving);
  if (spared > 0)
    staged.notes.push(
      `This leaves out ${spared.toLocaleString("en-US")} of the ${step.object.name} records that the source lacks, since the held run did not show them. The next run looks again.`,
    );
}
