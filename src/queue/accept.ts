import type { Job } from "bullmq";
import { closeOut } from "../engine/conduct/close-out.js";
import { approve } from "../engine/guard/approval.js";
import { retryOf } from "../engine/intake/retry-rows.js";
import { submitRun } from "../engine/intake/submit.js";
import { type Request, Workspace } from "../engine/workspace/workspace.js";
import { findIntegration } from "../integration/folder.js";
import { type Integration, parseIntegration } from "../integration/integration.js";
import { isFinished, newRun, type Run } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import { approvalJobId } from "./approve.js";
import type { Broker } from "./broker.js";
import type { BrokenFile, IntegrationFiles } from "./integration-files.js";
import { ageOfLatePush } from "./late-push.js";
import { inputsOf, JOB_FORMAT, type RunJob, runIdOf } from "./run-job.js";

interface Accepting {
  broker: Broker;
  files: IntegrationFiles;
}

export interface Accepted {
  run: Run;
  /** The run is a push, and cannot start until this has been mended. */
  broken?: BrokenFile;
}

/** Gives the job's run, recording it first if this is the job's first time here. */
export async function accept(worker: Accepting, job: Job, data: RunJob): Promise<Accepted> {
  const { ledger } = worker.broker;
  const id = runIdOf(job);
  // In this order, since a load may end the run, and discard its request, at any time.
  const request = await new Workspace(ledger, id).request().get();
  let run = await ledger.getRun(id);
  if (run?.status === "held" && job.id === approvalJobId(id)) run = await approve(ledger, run);
  if (run === undefined && data.runId !== undefined)
    throw new LoadstoneError("RUN_NOT_FOUND", `Run ${id} is no longer in Redis.`);
  if (run !== undefined && run.integration !== data.integration)
    throw new LoadstoneError("BAD_PAYLOAD", `Run ${id} belongs to ${run.integration}.`);
  if (run !== undefined && isFinished(run)) return { run };

  const isUnrecorded = run === undefined || (run.status === "queued" && request === undefined);
  const needsFile = (isUnrecorded && data.sources !== undefined) || request?.awaitsFile;
  const broken = needsFile ? await brokenFileOf(worker, job, data) : undefined;
  if (broken !== undefined) run ??= await addPlaceholder(worker, id, data);
  else if (run === undefined || isUnrecorded) run = await submit(worker, job, data, run);
  else if (request?.awaitsFile) await takeMendedFile(worker, run, request);
  if (!isFinished(run)) await ledger.kept(id).put("job", job.id);
  if (broken !== undefined) return { run, broken };

  if (data.sources !== undefined && run.status === "queued") {
    run.age = await ageOfLatePush(ledger, job, run);
    if (run.age !== undefined) await ledger.saveRun({ ...run, pauseReason: undefined });
  }
  // The rows are in the ledger now, and need not be carried, or kept, by the job as well.
  if (data.runId === undefined && run.status === "queued")
    await job.updateData({ format: JOB_FORMAT, integration: data.integration, runId: id } satisfies RunJob);
  return { run };
}

/** A job that has been retried is newer than its timestamp. */
const sentAt = (job: Job): number => (job.attemptsMade > 0 ? Date.now() : job.timestamp);

async function brokenFileOf({ files }: Accepting, job: Job, data: RunJob): Promise<BrokenFile | undefined> {
  return files.brokenFileOf(await files.read(sentAt(job)), data.integration);
}

const triggerOf = (data: RunJob): Run["trigger"] =>
  data.retryOf === undefined ? (data.trigger ?? "queue") : "retry";

async function addPlaceholder({ broker }: Accepting, id: string, data: RunJob): Promise<Run> {
  const { integration, dryRun } = data;
  const run = newRun({ id, trigger: triggerOf(data), integration, file: "", dryRun });
  await broker.ledger.addRun(run);
  return run;
}

async function submit(worker: Accepting, job: Job, data: RunJob, placeholder: Run | undefined): Promise<Run> {
  const { ledger } = worker.broker;
  const id = runIdOf(job);
  const trigger = triggerOf(data);
  const common = { id, trigger, dryRun: data.dryRun };
  try {
    const folder = await worker.files.read(data.sources === undefined ? Date.now() : sentAt(job));
    const integration = findIntegration(folder, data.integration);
    if (data.retryOf !== undefined) {
      const failed = await ledger.getRun(data.retryOf);
      if (failed?.integration !== data.integration)
        throw new LoadstoneError("RUN_NOT_FOUND", `${data.integration} has no run ${data.retryOf} to retry.`);
      return (await submitRun(ledger, integration, { ...common, retry: retryOf(failed) })).run;
    }
    const inputs = data.sources && (await inputsOf(integration, data.sources));
    const only = inputs ? [] : unattendedSteps(integration);
    // Reading an inbox here would load its files without archiving them, and so load them twice.
    if (only === undefined)
      throw new LoadstoneError(
        "SOURCE_MISSING",
        `Every step of ${integration.name} waits for pushed rows or an inbox file. Send rows under "sources", or drop a file in the inbox.`,
      );
    return (await submitRun(ledger, integration, { ...common, inputs, only })).run;
  } catch (error) {
    if (!(error instanceof LoadstoneError)) throw error;
    // A schedule or a retry has no sender, so it shows as a failed run.
    if (trigger !== "queue" || data.runId !== undefined) {
      const run = placeholder ?? (await addPlaceholder(worker, id, data));
      return closeOut(ledger, run, { code: error.code, message: error.message });
    }
    // A bad payload is its sender's to hear of. The failed job keeps the rows, and can be mended and retried.
    if (placeholder !== undefined) await ledger.deleteRun(placeholder);
    throw error;
  }
}

/** The rows have been read already. So the run keeps its mapping if the mended file would have read them otherwise. */
async function takeMendedFile({ broker, files }: Accepting, run: Run, request: Request): Promise<void> {
  const mended = (await files.read(run.createdAt)).integrations.find(({ name }) => name === run.integration);
  const readingBy = ({ steps }: Integration): string =>
    JSON.stringify(request.steps.map(({ index }) => [steps[index]?.name, steps[index]?.source]));
  const fits =
    mended && readingBy(mended) === readingBy(parseIntegration(request.text, mended.file, broker.env));
  const text = fits ? mended.text : request.text;
  await new Workspace(broker.ledger, run.id).request().put({ ...request, text, awaitsFile: undefined });
}

/** The steps that can run with no rows handed to them, or undefined if there are none. */
export function unattendedSteps({ steps }: Integration): string[] | undefined {
  const names = steps.filter(({ reader }) => !reader.waitsForRows).map(({ name }) => name);
  return names.length > 0 ? names : undefined;
}
