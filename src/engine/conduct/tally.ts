import { documentSteps } from "../../integration/documents.js";
import { deletes } from "../../integration/integration.js";
import { deferredFields, isMissingStep, type Mapping, stepsInOrder } from "../../integration/mapping.js";
import { addCounts, type Counts } from "../../ledger/outcome.js";
import type { Run, StepSummary } from "../../ledger/run.js";
import type { Task, TaskResult } from "../task.js";
import type { Staged } from "../workspace/workspace.js";

export function emptySummary(step: { index: number; name: string }, staged: Staged | undefined): StepSummary {
  const { index, name } = step;
  return {
    name,
    index,
    key: [],
    fields: [],
    source: staged?.label ?? "",
    rows: staged?.rows ?? 0,
    batches: 0,
    apiCalls: 0,
    ...addCounts([]),
  };
}

export function firstSummaries(mapping: Mapping, staged: Map<number, Staged>): StepSummary[] {
  return stepsInOrder(mapping).map((step) => {
    const key = step.key.map(({ name }) => name);
    const written = deletes(step.settings) ? [] : step.cells.map(({ name }) => name);
    const deferred = deferredFields(mapping, step);
    return {
      ...emptySummary(step, staged.get(step.index)),
      object: step.object?.name,
      key,
      fields: written.filter((name) => !key.includes(name)),
      deferred: deferred.length > 0 ? deferred : undefined,
      hardDeletes: step.settings.operation === "hardDelete" || undefined,
      savedWith: documentSteps(mapping.steps, step)[0]?.index,
      ...(isMissingStep(step) && { missingOf: step.missingOf.step.name, source: step.settings.reader.label }),
    };
  });
}

export function addWarnings(run: Run, warnings: string[]): void {
  run.warnings = [...new Set([...run.warnings, ...warnings])];
}

/** Keeps a run's counts. They are sums over the tasks' stored results, so no crash can count a row twice. */
export class Tally {
  private readonly batches = new Map<number, Map<number, Counts>>();
  private readonly calls = new Map<number, number>();

  constructor(private readonly run: Run) {}

  add(task: Pick<Task, "step">, result: TaskResult): void {
    const summary = this.run.steps.find(({ index }) => index === task.step) as StepSummary;
    for (const step of this.run.steps.filter((other) => (other.savedWith ?? other.index) === task.step)) {
      const batches = this.batches.get(step.index) ?? new Map<number, Counts>();
      this.batches.set(step.index, batches);
      for (const batch of result.batches)
        if ("counts" in batch && (batch.step ?? task.step) === step.index)
          batches.set(batch.batch, batch.counts);
      Object.assign(step, addCounts(batches.values()));
    }
    addWarnings(this.run, result.notices ?? []);
    const apiCalls = (this.calls.get(task.step) ?? 0) + result.apiCalls;
    this.calls.set(task.step, apiCalls);
    this.run.apiCalls += apiCalls - summary.apiCalls;
    Object.assign(summary, {
      apiCalls,
      output: result.output ?? summary.output,
    });
  }
}
