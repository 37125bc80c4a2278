import type { Fields } from "../../formula/index.js";
import type { InboundStep, OutboundStep } from "../../integration/mapping.js";
import { IntegrationError } from "../../integration/mistake.js";
import { countOutcomes, type Outcome } from "../../ledger/outcome.js";
import { LONGEST_VALUE, type RowError } from "../../problems/error.js";
import { writeByBulk } from "../../salesforce/bulk/index.js";
import { writeByRest } from "../../salesforce/collections.js";
import type { Write, WriteResult } from "../../salesforce/write.js";
import { writeFileTarget } from "../../targets/file.js";
import { deliver } from "../../targets/http.js";
import type { FileTarget, TargetSettings } from "../../targets/settings.js";
import type { StepContext } from "../session.js";
import { type BatchResult, type Task, taskId, type TaskResult } from "../task.js";
import type { Journal, PlannedBatch } from "../workspace.js";
import { asLinkError, fail, recordOutcomes, wouldAnswer } from "./outcomes.js";

export interface Attempt {
  /** An earlier attempt may have sent any part of this task. */
  resumed: boolean;
  /** Throws if a later attempt has taken the task over. */
  assertOwner(): Promise<void>;
}

/** Enters the results of a task's writes, which are numbered across its batches, in one batch's journal. */
type Settle = (journal: Journal, first: number) => void;

/** Sends what was prepared, and records the outcomes. Journals are read one at a time: a task may have fifty. */
export async function send(
  context: StepContext,
  task: Task,
  plan: PlannedBatch[],
  attempt: Attempt,
): Promise<Omit<TaskResult, "apiCalls">> {
  const { step, session } = context;
  const { ledger } = session.host;
  const recorded = attempt.resumed ? await alreadyRecorded(context, task) : undefined;
  const notes = session.work.notes(taskId(task));
  if (recorded !== undefined) return { batches: recorded, output: await notes.get<string>("output") };

  let latest: { batch: number; journal: Journal } | undefined;
  async function* journals(): AsyncIterable<{ batch: number; journal: Journal }> {
    for (const batch of task.batches) {
      if (latest?.batch !== batch)
        latest = { batch, journal: await session.work.journal(task.step, task.pass, batch).need() };
      yield latest;
    }
  }

  const settle =
    step.object === undefined
      ? await sendPayloads(context as StepContext<OutboundStep>, task, journals(), attempt)
      : await sendWrites(context as StepContext<InboundStep>, task, journals(), attempt);

  const batches: BatchResult[] = [];
  let first = 0;
  for await (const { batch, journal } of journals()) {
    settle(journal, first);
    first += journal.owners.length;
    await attempt.assertOwner();
    const place = { runId: task.runId, step: task.step, batch, planned: plan[batch] as PlannedBatch };
    batches.push(await recordOutcomes(ledger, place, journal.outcomes));
    if (step.object !== undefined) session.cache.rememberIds(step, journal.outcomes);
  }
  return { batches, output: step.object === undefined ? await notes.get<string>("output") : undefined };
}

/** An attempt can die after its outcomes were stored and before it said so. */
async function alreadyRecorded({ session }: StepContext, task: Task): Promise<BatchResult[] | undefined> {
  if (task.pass === "link" || task.batches.length === 0) return undefined;
  const batches: BatchResult[] = [];
  for (const batch of task.batches) {
    const outcomes = await session.host.ledger.batchOutcomes(task.runId, task.step, batch);
    if (outcomes === undefined) return undefined;
    batches.push({ batch, counts: countOutcomes(outcomes) });
  }
  return batches;
}

async function sendWrites(
  { step, session, org }: StepContext<InboundStep>,
  task: Task,
  journals: AsyncIterable<{ journal: Journal }>,
  { resumed }: Attempt,
): Promise<Settle> {
  const writes: Write[] = [];
  for await (const { journal } of journals) writes.push(...journal.writes);
  const { assignmentRules, allowDuplicates } = step.step;
  const job = {
    object: step.object,
    writes,
    assignmentRules,
    allowDuplicates,
    resumed,
    notes: session.work.notes(taskId(task)),
  };
  const results = await (task.kind === "bulk" ? writeByBulk : writeByRest)(org(), job);

  return (journal, first) =>
    journal.owners.forEach((place, at) => {
      const outcome = journal.outcomes[place] as Outcome;
      const result = results[first + at] as WriteResult;
      if (!("error" in result)) {
        if (task.pass === "main") [outcome.outcome, outcome.id] = [result.status, result.id];
        return;
      }
      const { values } = journal.writes[at] as Write;
      const value =
        result.error.value ?? values[result.error.field ?? ""]?.toString().slice(0, LONGEST_VALUE);
      const error = { ...result.error, value };
      if (task.pass === "link") return fail(outcome, [asLinkError(error)]);
      fail(outcome, [error], result.status);
      outcome.id = undefined;
      outcome.wouldAnswer = wouldAnswer(session.mapping, step, (name) => values[name]);
    });
}

async function sendPayloads(
  context: StepContext<OutboundStep>,
  task: Task,
  journals: AsyncIterable<{ journal: Journal }>,
  attempt: Attempt,
): Promise<Settle> {
  const { step, session, signal } = context;
  if (step.step.unset.target.length > 0) throw new IntegrationError(step.step.unset.target);
  const target = step.step.target as TargetSettings;
  const notes = session.work.notes(taskId(task));
  const payloads = async function* (): AsyncIterable<Fields[]> {
    for await (const { journal } of journals) {
      await attempt.assertOwner();
      yield journal.payloads;
    }
  };

  const errors: (RowError | undefined)[] = [];
  if ("url" in target) {
    const idempotencyKey = `${task.runId}.${taskId(task)}`;
    for await (const batch of payloads())
      errors.push(...(await deliver(target, batch, { idempotencyKey, notes, signal })));
  } else if ((await notes.get("output")) === undefined) {
    const path = await writeFile(context, target, payloads());
    if (path !== undefined) await notes.put("output", path);
  }
  return (journal, first) =>
    journal.owners.forEach((place, at) => {
      const error = errors[first + at];
      if (error !== undefined) fail(journal.outcomes[place] as Outcome, [error]);
    });
}

async function writeFile(
  { step, session }: StepContext<OutboundStep>,
  target: FileTarget,
  payloads: AsyncIterable<Fields[]>,
): Promise<string | undefined> {
  const { run, work, mapping } = session;
  const incremental = (await work.watermarks(step.step.index).get()) !== undefined;
  return writeFileTarget(target, payloads, {
    folder: mapping.integration.folder,
    timezone: mapping.integration.timezone,
    names: step.cells.map(({ name }) => name),
    runId: run.id,
    startedAt: run.startedAt ?? run.createdAt,
    holds: run.retry !== undefined ? "retried" : incremental ? "changes" : "everything",
  });
}
