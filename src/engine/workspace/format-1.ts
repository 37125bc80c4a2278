import type { Mapping, Order, OrderedPass, Pass, PassName, StepMapping } from "../../integration/mapping.js";
import type { RecordChange } from "../../ledger/change.js";
import { type OutcomeOfFormat1, upgradeOutcome } from "../../ledger/format-1.js";
import type { Outcome } from "../../ledger/outcome.js";
import type { Run, StepSummary } from "../../ledger/run.js";
import { type BatchResult, fillsBulkJob, type SendTask } from "../task.js";
import type { Journal, MergedWrite, Workspace } from "./workspace.js";

// What an unfinished run of format 1 left unsaid, worked out from what it stored. Format 1 kept some of
// its state in the names of its entries, so this is the one file that reads names.

export type JournalOfFormat1 = Pick<Journal, "owners" | "writes" | "payloads"> & {
  outcomes: OutcomeOfFormat1[];
};

/** Its rows already had the outcome that success would give them, and it knew no old values. */
export function upgradeJournal(old: JournalOfFormat1, step: StepSummary, pass: Pass): Journal {
  const outcomes = old.outcomes.map((outcome) => upgradeOutcome(outcome, step));
  const changes = old.writes.map(({ action, values }): RecordChange => {
    if (action === "create") return { action: "created" };
    return action === "update" ? { action: "updated", after: values } : { action: "deleted" };
  });
  const merged: Record<number, MergedWrite> = {};
  if (pass === "link") return { ...old, outcomes, changes, merged };

  const writeOfRow = new Map(old.owners.map((place, at) => [(outcomes[place] as Outcome).number, at]));
  for (const [place, outcome] of outcomes.entries()) {
    const at = writeOfRow.get(outcome.mergedInto ?? outcome.number);
    if (at === undefined || step.object === undefined) continue;
    const sets = outcome.change?.sets ?? [];
    outcome.id = undefined;
    outcome.change = undefined;
    if (outcome.mergedInto !== undefined || at in merged)
      (merged[at] ??= { rows: [] }).rows.push({ place, sets });
  }
  return { ...old, outcomes, changes, merged };
}

/** One pass at a time: the steps as the run listed them, each link pass as soon as what it looks up is there. */
export function orderOfFormat1(run: Run, { steps }: Mapping): Order {
  const readsFrom = (summary: StepSummary, writer: StepSummary): boolean =>
    (steps.get(summary.index) as StepMapping).cells.some(
      ({ name, reads }) => summary.deferred?.includes(name) && reads.has(writer.object?.toLowerCase() ?? ""),
    );
  const sequence: PassName[] = [];
  let unlinked: StepSummary[] = [];
  for (const [place, summary] of run.steps.entries()) {
    sequence.push({ step: summary.index, pass: "main" });
    unlinked.push(summary);
    const toCome = run.steps.slice(place + 1);
    const ready = unlinked.filter((waiting) => !toCome.some((writer) => readsFrom(waiting, writer)));
    sequence.push(...ready.map(({ index }): PassName => ({ step: index, pass: "link" })));
    unlinked = unlinked.filter((waiting) => !ready.includes(waiting));
  }
  const passes = sequence.map((name, place): OrderedPass => {
    const previous = sequence[place - 1];
    return { ...name, after: previous ? [{ ...previous, reason: "the run began in this order" }] : [] };
  });
  return {
    passes,
    deferred: Object.fromEntries(run.steps.map(({ index, deferred = [] }) => [index, deferred])),
  };
}

export async function sendsOfFormat1(work: Workspace): Promise<SendTask[]> {
  const sends: SendTask[] = [];
  for (const name of await work.space.names()) {
    const [, step, pass, kind, first] = /^(\d+)\.(main|link)\.(send|bulk)\.(\d+)\.attempts$/.exec(name) ?? [];
    if (first === undefined) continue;
    const send = { step: Number(step), pass, kind, batches: [Number(first)] } as SendTask;
    sends.push(kind === "bulk" ? { ...send, batches: await batchesOfBulkJob(work, send) } : send);
  }
  return sends;
}

/** The batches whose link pass was over. */
export async function linkedInFormat1(work: Workspace, step: number): Promise<Set<number>> {
  const results = await resultsOf(work, new RegExp(`^${step}\\.link\\.`));
  return new Set(results.filter((result) => "counts" in result).map(({ batch }) => batch));
}

/** The prepared batches from the job's first on, as far as its wave and a job's size allow. */
async function batchesOfBulkJob(
  work: Workspace,
  { step, pass, batches: [first = 0] }: SendTask,
): Promise<number[]> {
  const plan = await work.plan(step).need();
  const prepared = (await resultsOf(work, new RegExp(`^${step}\\.${pass}\\.prepare\\.`)))
    .filter((result) => "writes" in result)
    .filter(({ batch }) => batch >= first && (pass === "link" || plan[batch]?.wave === plan[first]?.wave))
    .sort((a, b) => a.batch - b.batch);
  const end = prepared.findIndex(
    (result, place) => place > 0 && fillsBulkJob(prepared.slice(0, place), result),
  );
  return prepared.slice(0, end < 0 ? undefined : end).map(({ batch }) => batch);
}

async function resultsOf(work: Workspace, tasks: RegExp): Promise<BatchResult[]> {
  const names = (await work.space.names()).filter((name) => tasks.test(name) && name.endsWith(".result"));
  const results = await Promise.all(
    names.map((name) => work.result(name.slice(0, -".result".length)).need()),
  );
  return results.flatMap(({ batches }) => batches);
}
