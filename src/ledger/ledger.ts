import { randomBytes } from "node:crypto";
import pLimit from "p-limit";
import { LoadstoneError } from "../problems/error.js";
import { type Change, fieldChanges, fieldsSetBy } from "./change.js";
import { type OutcomeOfFormat1, upgradeOutcome, upgradeRun } from "./format-1.js";
import type { Failure, Outcome } from "./outcome.js";
import { PREVIEW_PREFIX, previewStore } from "./preview-store.js";
import { RecordIndex } from "./record-index.js";
import {
  ageOf,
  hasEndedForReal,
  isFinished,
  isRunId,
  LEDGER_FORMAT,
  type Run,
  type StepSummary,
} from "./run.js";
import { Space } from "./space.js";
import type { Store } from "./store.js";

/** What a report needs to lay a step's failed rows out as its source had them. */
export interface SourceLayout {
  /** The header, where the source has one. */
  columns?: string[];
  /** The column references of the step's formulas, as written. */
  references: string[];
  decimalSeparator?: "." | ",";
}

/** A batch's outcomes, and what last wrote them: a pass, or the closing of a run that had stopped. */
export interface StoredBatch<T extends Outcome = Outcome> {
  stage: "main" | "link" | "closed";
  /** Its wave in the step's plan, whose batches are numbered wave by wave. */
  wave?: number;
  outcomes: T[];
}

/** The newest run that retention has removed. What it and older runs changed is no longer known. */
export interface Forgotten {
  runId: string;
  age: number;
}

/** Why an integration's runs are all waiting, through no fault of theirs. */
export interface Standstill {
  code: string;
  message: string;
  /** The integration's file, if that is the cause. */
  file?: string;
}

/** A stream of pushes leaves many runs, and one read at a time would mostly wait for Redis. */
const RUNS_READ_AT_ONCE = 32;

/** The note that a run has ended, or has been changed after its end. */
export interface Ending {
  runId: string;
  integration: string;
  /** Under which it is stored. Each ending of one run has its own. */
  name: string;
}

type Decision = "approved" | "cancelled";

/** Runs and the outcome of each of their rows, in files or in Redis. */
export class Ledger {
  constructor(
    private readonly store: Store,
    private readonly isPreview = false,
  ) {}

  /** What stays of a run until retention removes it. */
  kept(runId: string): Space {
    return new Space(this.store, `runs/${runId}`);
  }

  /** What a run needs only until it has finished: its rows, plans and journals. */
  work(runId: string): Space {
    return new Space(this.store, `work/${runId}`);
  }

  /** What outlives an integration's runs, such as watermarks. */
  state(integration: string): Space {
    return new Space(this.store, `state/${integration}`);
  }

  /** The ids of an integration's runs that may have left writes under way in the org. */
  unsettled(integration: string): Space {
    return new Space(this.store, `unsettled/${integration}`);
  }

  /** Which run may create records of an object at present. */
  claims(org: string, object: string): Space {
    return new Space(this.store, `claims/${org}/${object}`);
  }

  /** Which of the run's batches may have a key or an Id. */
  records(runId: string): RecordIndex {
    return new RecordIndex(this.kept(runId));
  }

  /** The ids of the runs that are held, or have been approved and have not ended. */
  held(): Space {
    return new Space(this.store, "held");
  }

  /** Where a guard's preview of the run keeps its outcomes. Nothing in it has happened. */
  preview(runId: string): Ledger {
    return new Ledger(previewStore(this.store, runId), true);
  }

  dropPreview(runId: string): Promise<void> {
    return this.work(runId).removeWhere((name) => name.startsWith(PREVIEW_PREFIX));
  }

  /** Only the first decision on a held run counts. Gives that one. */
  async decide(runId: string, decision: Decision): Promise<Decision | undefined> {
    await this.kept(runId).create("decision", decision);
    return this.kept(runId).get<Decision>("decision");
  }

  async addRun(run: Run): Promise<void> {
    // The index comes first, so that retention can find whatever a crash leaves behind.
    await this.index.put(`${run.id} ${run.integration}`, LEDGER_FORMAT);
    await this.saveRun(run);
  }

  /** One process writes a run: its submitter, and then its conductor. */
  async saveRun(run: Run): Promise<void> {
    if (isFinished(run)) await this.records(run.id).gather();
    // The note comes first, so that no crash can hide a finished run from what is derived from the ledger.
    if (this.store.isShared && hasEndedForReal(run))
      await this.ended.put(`${run.id} ${randomBytes(4).toString("hex")} ${run.integration}`, LEDGER_FORMAT);
    await this.kept(run.id).put("run", run);
  }

  /** The endings that have yet to be followed up. A run may still be unfinished, for a moment or after a crash. */
  async endings(): Promise<Ending[]> {
    return (await this.ended.names()).map((name) => {
      const [runId = "", , ...integration] = name.split(" ");
      return { runId, integration: integration.join(" "), name };
    });
  }

  forgetEndings(endings: Ending[]): Promise<void> {
    return this.ended.remove(...endings.map(({ name }) => name));
  }

  async getRun(id: string): Promise<Run | undefined> {
    const stored = isRunId(id) ? await this.kept(id).get<Run>("run") : undefined;
    if (stored === undefined) return undefined;
    if (stored.format > LEDGER_FORMAT)
      throw new LoadstoneError(
        "LEDGER_TOO_NEW",
        `Run ${id} was written by a newer Loadstone. Upgrade to open it.`,
      );
    const run = stored.format < LEDGER_FORMAT ? upgradeRun(stored) : stored;
    if (run.status === "held" && (await this.kept(id).get<Decision>("decision")) === "approved")
      return { ...run, status: "queued", finishedAt: undefined };
    if (run.status !== "queued" && run.status !== "running") return run;
    const [standstill, pause] = await Promise.all([
      this.standstill(run.integration),
      run.status === "running" ? this.work(run.load ?? id).get<string>("paused") : undefined,
    ]);
    const pauseReason = standstill?.message ?? pause;
    if (pauseReason === undefined) return run;
    return { ...run, status: run.status === "running" ? "paused" : "queued", pauseReason };
  }

  standstill(integration: string): Promise<Standstill | undefined> {
    return this.state(integration).get("standstill");
  }

  saveStandstill(integration: string, standstill: Standstill | undefined): Promise<void> {
    const state = this.state(integration);
    return standstill === undefined ? state.remove("standstill") : state.put("standstill", standstill);
  }

  /** Newest first. */
  async listRunIds(integration?: string): Promise<{ id: string; integration: string }[]> {
    return (await this.index.names())
      .sort()
      .reverse()
      .map((name) => ({
        id: name.slice(0, name.indexOf(" ")),
        integration: name.slice(name.indexOf(" ") + 1),
      }))
      .filter((entry) => integration === undefined || entry.integration === integration);
  }

  /** Newest first. `except` names an integration to leave out. */
  async listRuns(filter: { integration?: string; except?: string; limit?: number } = {}): Promise<Run[]> {
    const entries = (await this.listRunIds(filter.integration))
      .filter(({ integration }) => integration !== filter.except)
      .slice(0, filter.limit);
    const runs = await pLimit(RUNS_READ_AT_ONCE).map(entries, ({ id }) => this.getRun(id));
    return runs.filter((run) => run !== undefined);
  }

  async deleteRun(run: { id: string; integration: string }): Promise<void> {
    await this.noteForgotten(run.id);
    // A folder is not removed in one step, and a run that has lost some of its changes must not be undone.
    await this.kept(run.id).remove("run");
    await this.work(run.id).drop();
    await this.kept(run.id).drop();
    await this.held().remove(run.id);
    await this.index.remove(`${run.id} ${run.integration}`);
  }

  forgotten(integration: string): Promise<Forgotten | undefined> {
    return this.state(integration).get("forgotten");
  }

  /** The run's conductor sees this, and stops once the batches in hand are done. */
  requestCancel(runId: string): Promise<void> {
    return this.kept(runId).put("cancel", true);
  }

  async cancelRequested(runId: string): Promise<boolean> {
    return (await this.kept(runId).get<boolean>("cancel")) === true;
  }

  /** Replaces a batch's outcomes. They are written last: a batch counts once they are there. */
  async saveBatch(
    runId: string,
    step: number,
    batch: number,
    stored: StoredBatch,
    failures: Failure[],
  ): Promise<void> {
    const space = this.kept(runId);
    const failuresName = `${step}.failures.${batch}`;
    await Promise.all([
      failures.length > 0
        ? space.put(failuresName, { stage: stored.stage, outcomes: failures })
        : space.remove(failuresName),
      this.isPreview ? undefined : this.records(runId).add(step, batch, stored.outcomes),
    ]);
    await space.put(`${step}.outcomes.${batch}`, stored);
  }

  forgetOutcomes(runId: string): Promise<void> {
    return this.kept(runId).removeWhere((name) => /^\d+\.(outcomes|failures)\./.test(name));
  }

  batch(runId: string, step: number, batch: number): Promise<StoredBatch | undefined> {
    return this.readBatch(runId, step, `${step}.outcomes.${batch}`);
  }

  async failuresOfBatch(runId: string, step: number, batch: number): Promise<Failure[]> {
    return (await this.readBatch<Failure>(runId, step, `${step}.failures.${batch}`))?.outcomes ?? [];
  }

  /** A batch at a time. Batches are not in source order: each outcome has its row's number. */
  outcomes(runId: string, step: Pick<StepSummary, "index">): AsyncIterable<Outcome[]> {
    return this.batches(runId, step.index, "outcomes");
  }

  /** The failed and the unknown rows, or `only` one of the two. */
  async *failures(
    runId: string,
    step: Pick<StepSummary, "index">,
    only?: "failed" | "unknown",
  ): AsyncIterable<Failure[]> {
    for await (const failures of this.batches<Failure>(runId, step.index, "failures"))
      yield only === undefined ? failures : failures.filter(({ outcome }) => outcome === only);
  }

  /** The numbers of the batches that have outcomes. */
  doneBatches(runId: string, step: Pick<StepSummary, "index">): Promise<number[]> {
    return this.batchNumbers(runId, `${step.index}.outcomes.`);
  }

  /** The numbers of the batches that have failed rows. */
  failedBatches(runId: string, step: Pick<StepSummary, "index">): Promise<number[]> {
    return this.batchNumbers(runId, `${step.index}.failures.`);
  }

  /** For an undo, which goes backwards. */
  async *lastBatchFirst(runId: string, { index }: Pick<StepSummary, "index">): AsyncIterable<StoredBatch> {
    for (const batch of (await this.doneBatches(runId, { index })).reverse())
      yield (await this.batch(runId, index, batch)) ?? { stage: "closed", outcomes: [] };
  }

  /** One for each row that reached a record, a batch at a time. The rows of one record come in source order. */
  async *changes(
    runId: string,
    step: Pick<StepSummary, "index" | "name" | "object">,
  ): AsyncIterable<Change[]> {
    const { name, object = "" } = step;
    for await (const outcomes of this.outcomes(runId, step))
      yield outcomes.flatMap(({ number, line, file, id, key, change }) => {
        if (change === undefined || id === undefined) return [];
        const row = { runId, step: name, number, line, file, object, id, key };
        return { ...row, action: change.action, sets: fieldsSetBy(change), fields: fieldChanges(change) };
      });
  }

  saveLayout(runId: string, step: number, layout: SourceLayout): Promise<void> {
    return this.kept(runId).put(`${step}.layout`, layout);
  }

  async layout(runId: string, step: Pick<StepSummary, "index">): Promise<SourceLayout> {
    return (await this.kept(runId).get<SourceLayout>(`${step.index}.layout`)) ?? { references: [] };
  }

  /** Call it after erasing values, so that each process drops what it has read before. */
  noteErasure(): Promise<void> {
    return this.erased.put("last", randomBytes(8).toString("hex"));
  }

  /** A text that changes with each erasure. */
  lastErasure(): Promise<string | undefined> {
    return this.erased.getText("last");
  }

  private get erased(): Space {
    return new Space(this.store, "erased");
  }

  private get index(): Space {
    return new Space(this.store, "index");
  }

  private get ended(): Space {
    return new Space(this.store, "ended");
  }

  private async noteForgotten(runId: string): Promise<void> {
    const run = await this.getRun(runId);
    if (run === undefined || run.dryRun || run.status === "held" || run.steps.length === 0) return;
    const age = Math.max(ageOf(run), (await this.forgotten(run.integration))?.age ?? 0);
    await this.state(run.integration).put("forgotten", { runId, age } satisfies Forgotten);
  }

  private async *batches<T extends Outcome>(runId: string, step: number, kind: string): AsyncIterable<T[]> {
    const prefix = `${step}.${kind}.`;
    for (const batch of await this.batchNumbers(runId, prefix))
      yield (await this.readBatch<T>(runId, step, `${prefix}${batch}`))?.outcomes ?? [];
  }

  private async batchNumbers(runId: string, prefix: string): Promise<number[]> {
    return (await this.kept(runId).names())
      .filter((name) => name.startsWith(prefix))
      .map((name) => Number(name.slice(prefix.length)))
      .sort((a, b) => a - b);
  }

  private async readBatch<T extends Outcome>(
    runId: string,
    step: number,
    name: string,
  ): Promise<StoredBatch<T> | undefined> {
    const stored = await this.kept(runId).get<StoredBatch<T> | OutcomeOfFormat1[]>(name);
    if (!Array.isArray(stored)) return stored;
    // Format 1 stored a bare list.
    const summary = (await this.getRun(runId))?.steps.find(({ index }) => index === step);
    const outcomes = summary === undefined ? stored : stored.map((old) => upgradeOutcome(old, summary));
    return { stage: "main", outcomes: outcomes as T[] };
  }
}
