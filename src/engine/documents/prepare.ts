import { documentSteps, linkOf } from "../../integration/documents.js";
import { type InboundStep, isMissingStep } from "../../integration/mapping.js";
import { carriesOldRows } from "../../ledger/run.js";
import { LookupCache } from "../map/lookup-cache.js";
import { overlayRecords } from "../records/overlay-records.js";
import type { Records } from "../records/records.js";
import { missingTarget } from "../targets/missing.js";
import { orgTarget } from "../targets/org.js";
import type { BatchToPrepare } from "../targets/target.js";
import type { StepContext } from "../tasks/session.js";
import { emptyJournal, type Journal, type PlannedBatch } from "../workspace/workspace.js";
import { failDocuments } from "./failures.js";
import { type Part, writesOf } from "./parts.js";
import { withPendingRefs } from "./pending-refs.js";
import { PendingRecords } from "./pending.js";
import { refuseUnsendable } from "./refusals.js";
import { skipSuperseded } from "./superseded.js";

/**
 * Prepares the same batches of each of a document's steps, in the usual way. Each step sees what the steps
 * before it will write, through an overlay. A document with a failed row is failed here, and costs no call.
 */
export async function prepareDocuments(
  context: StepContext<InboundStep>,
  batches: BatchToPrepare[],
): Promise<Journal[]> {
  const { mapping, run, work } = context.session;
  const members = documentSteps(mapping.steps, context.step);
  const pending = new PendingRecords(mapping);
  const overlaid = overlayRecords(pending, context.records);
  const records: Records = {
    ...overlaid,
    hidesRecordsOf: (objects) => overlaid.hidesRecordsOf(objects) || context.records.hidesRecordsOf(objects),
  };

  const parts = batches.map((): Part[] => []);
  for (const step of members) {
    // Answers that hold pending Ids are of no use to any other task or step.
    const refs = withPendingRefs(context.session.refs, parts.flat());
    const session = { ...context.session, cache: new LookupCache(mapping), refs };
    const journals =
      step === context.step
        ? await orgTarget.prepare(context, "main", batches)
        : await prepareMember({ ...context, session, records, step }, batches);
    for (const [at, journal] of journals.entries())
      parts[at]?.push({
        step: step.index,
        stepName: step.name,
        object: step.object.name,
        journal,
        documents: await work.documents(step.index, (batches[at] as BatchToPrepare).batch).need(),
        pendingIds: step === members.at(-1) ? {} : pending.add(step, journal),
        link: linkOf(mapping.integration.steps, step)?.name,
        isMissing: isMissingStep(step),
      });
  }

  if (carriesOldRows(run)) await skipSuperseded(context, members, parts);
  return parts.map((own) => {
    failDocuments(own);
    refuseUnsendable(writesOf(own, mapping.described), run.dryRun);
    failDocuments(own);
    return { ...emptyJournal([]), parts: own };
  });
}

async function prepareMember(
  context: StepContext<InboundStep>,
  ofFirstStep: BatchToPrepare[],
): Promise<Journal[]> {
  const { step, session } = context;
  const plan = await session.work.plan(step.index).need();
  const batches = await Promise.all(
    ofFirstStep.map(async ({ batch }) => {
      const planned = plan[batch] as PlannedBatch;
      return { batch, planned, rows: await session.work.getRows(planned.pieces) };
    }),
  );
  return isMissingStep(step)
    ? missingTarget.prepare({ ...context, step }, "main", batches)
    : orgTarget.prepare(context, "main", batches);
}
