import { isFinished, type Run, type StepSummary } from "../../ledger/run.js";
import { cancelledOut, undosOf, wroteAfter } from "../../ledger/undone.js";
import { LoadstoneError } from "../../problems/error.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import type { Org } from "../../salesforce/org.js";
import { emptySummary } from "../conduct/tally.js";
import type { Host } from "../host.js";
import { refuseOtherOrg } from "../orgs/other-org.js";
import { listWatermarks } from "../intake/watermark.js";
import { liveRecords } from "../records/records.js";
import type { Workspace } from "../workspace/workspace.js";
import { saveCourse } from "./course.js";
import { hasStamps, markEdited } from "./edited.js";
import { describeLinks } from "./links.js";
import { reverseRun } from "./reverse.js";
import type { StepRows } from "./step-rows.js";
import { refuseUnlessUndoable, undoRefusal } from "./submit.js";

export interface Staging {
  host: Host;
  org: () => Org;
  signal: AbortSignal;
}

/** What reading and checking are to another run. Once the undo is saved with its steps, it may write. */
export async function stageUndo({ host, org, signal }: Staging, run: Run, work: Workspace): Promise<void> {
  const { ledger } = host;
  const runs = (await ledger.listRuns({ integration: run.integration })).filter(({ id }) => id !== run.id);
  const undone = await findUndone(host, run);
  refuseUnlessUndoable(undone, runs);
  const [earlierUndo] = undosOf(runs, undone.id);
  const steps = await reverseRun({ ledger, work, records: liveRecords(org), undone, earlierUndo, signal });
  // Retention may have removed the run meanwhile, and a part of it must not pass for the whole.
  await findUndone(host, run);
  if (steps.length === 0) throw undoRefusal(undone, "changed nothing, so there is nothing to undo.");

  const described = await describeWritten(org, steps);
  const known = new Map<string, ObjectDescribe | undefined>(described);
  const links = await describeLinks(org, known, steps);
  const stamped = new Set([...known].flatMap(([name, object]) => (object && hasStamps(object) ? name : [])));
  await markEdited({ ledger, work, org, undone, runs, stamped }, steps);

  const describes = new Map([...described.values()].map((object) => [object.name.toLowerCase(), object]));
  await work.putMetadata({ sources: {}, describes, plugins: new Map(), now: Date.now() });
  await work.undoFacts().put({ links, undoneAt: undone.startedAt ?? undone.createdAt });
  await saveCourse(ledger, run.id, {
    passes: steps.map(({ step }) => ({ step: step.index, pass: "main" })),
    settings: Object.fromEntries(steps.map(({ step }) => [step.index, step.settings])),
  });
  run.warnings = [...laterRunWarnings(undone, runs), ...(await watermarkWarnings(host, undone))];
  run.steps = steps.map(summaryOf);
  await ledger.saveRun(run);
}

async function findUndone({ ledger, orgName }: Host, { undo }: Run): Promise<Run> {
  const undone = await ledger.getRun(undo?.of ?? "");
  if (undone === undefined)
    throw new LoadstoneError("RUN_NOT_FOUND", `Run ${undo?.of} is no longer in the ledger.`);
  refuseOtherOrg(undone, orgName);
  return undone;
}

async function describeWritten(org: () => Org, steps: StepRows[]): Promise<Map<string, ObjectDescribe>> {
  const names = [...new Set(steps.flatMap(({ step }) => step.object ?? []))];
  const describes = names.length === 0 ? [] : await org().describe(names);
  return new Map(describes.flatMap((object) => (object === undefined ? [] : [[object.name, object]])));
}

function summaryOf({ step, count, plan, fields }: StepRows): StepSummary {
  const { object, key, source } = step;
  const size = { rows: count, batches: plan.length };
  return { ...emptySummary(step, undefined), ...size, object, key, source, fields: [...fields] };
}

function laterRunWarnings(undone: Run, runs: Run[]): string[] {
  const warnings = isFinished(undone)
    ? []
    : [`Run ${undone.id} has not finished, so this leaves out the rows that it was just sending.`];
  const cancelled = cancelledOut(runs);
  const later = runs.filter(
    (other) =>
      wroteAfter(other, undone) &&
      other.org === undone.org &&
      other.undo?.of !== undone.id &&
      !other.dryRun &&
      !cancelled.has(other.id) &&
      other.steps.some(({ created, updated, deleted }) => created + updated + deleted > 0),
  );
  const newest = later.find((run) => !later.some((other) => wroteAfter(other, run))) ?? later[0];
  if (newest === undefined) return warnings;
  const which =
    later.length === 1 ? `Run ${newest.id} has` : `${later.length} runs, up to ${newest.id}, have`;
  return [
    ...warnings,
    `${which} written since. That is not undone. To take it back too, undo the newest run first.`,
  ];
}

async function watermarkWarnings({ ledger }: Host, undone: Run): Promise<string[]> {
  return (await listWatermarks(ledger, undone.integration))
    .filter(({ step, org }) => org === undone.org && undone.steps.some(({ name }) => name === step))
    .map(
      ({ step }) =>
        `${step}: Its watermark is not rewound, so the next run does not read these rows again. To have it read its whole source: loadstone watermarks FILE --reset ${step}`,
    );
}
