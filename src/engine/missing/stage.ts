import type { MissingStep } from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import { LoadstoneError } from "../../problems/error.js";
import { missingBreaches } from "../guard/missing.js";
import { shownMissing } from "../guard/shown-missing.js";
import type { StepContext } from "../tasks/session.js";
import { chunkName, NO_ROWS, type Staged } from "../workspace/workspace.js";
import { findMissing } from "./find.js";
import { noteMoving } from "./moving.js";
import { partOfSource } from "./part-of-source.js";
import { type MissingOptions, readSourceFacts } from "./source-facts.js";
import type { SourceFacts } from "./source-keys.js";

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
    const facts = await readSourceFacts(context, options, staged.notes);
    await stageRecords(context, facts, staged);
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

async function stageRecords(
  context: StepContext<MissingStep>,
  facts: SourceFacts,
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
  for await (const { inScope, missing, moving } of findMissing(context, facts)) {
    allMoving.push(...moving);
    signal.throwIfAborted();
    staged.inScope += inScope;
    for (const data of missing) {
      if (shown?.has(data.Id) === false) {
        spared++;
        continue;
      }
      staged.rows++;
      const number = staged.rows;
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
