import type { StepMapping, StepOrder } from "../integration/mapping.js";
import type { Run, StepSummary } from "../ledger/run.js";
import { LoadstoneError } from "../problems/error.js";
import type { Org } from "../salesforce/org.js";
import { type Dispatcher, dispatchWave } from "./dispatch.js";
import { readOwnSource } from "./intake/read-sources.js";
import { saveWatermark } from "./intake/watermark.js";
import { planStep } from "./plan/plan-step.js";
import { surveyNeedsOrg } from "./plan/survey.js";
import type { Session, StepContext } from "./session.js";
import { Tally } from "./tally.js";
import { type Pass, type Task, TASK_FORMAT, taskId, type TaskResult } from "./task.js";
import type { PlannedBatch, Staged } from "./workspace.js";

/** How tasks get done: the one thing in which the two drivers differ. */
export interface Driver extends Pick<Dispatcher, "window"> {
  perform(task: Task, session: Session): Promise<TaskResult>;
  /** Waits for tasks that `perform` has given up on, or that an earlier conductor left running. */
  drain?(): Promise<void>;
}

export interface Conducting {
  session: Session;
  run: Run;
  driver: Driver;
  org: () => Org;
  /** Aborted by the first failure, so that no further task starts. */
  halt: AbortController;
  onProgress: () => void;
}

/** Runs each step as soon as those that it waits for are done. It returns or throws only when no task is open. */
export async function conductSteps(conducting: Conducting): Promise<void> {
  const { order } = conducting.session.mapping;
  const conductor = new StepConductor(conducting);
  const mains = new Map<number, Promise<PlannedBatch[]>>();
  const links = new Map<number, Promise<void>>();
  const stepAt = (index: number): StepOrder => order.find((step) => step.index === index) as StepOrder;

  function main(index: number): Promise<PlannedBatch[]> {
    const { after, afterLinks } = stepAt(index);
    if (!mains.has(index))
      mains.set(index, conductor.main(index, Promise.all([...after.map(main), ...afterLinks.map(link)])));
    return mains.get(index) as Promise<PlannedBatch[]>;
  }
  function link(index: number): Promise<void> {
    if (!links.has(index)) {
      const ready = Promise.all([main(index), ...stepAt(index).linkAfter.map(main)]);
      links.set(
        index,
        ready.then(([plan]) => conductor.link(stepAt(index), plan)),
      );
    }
    return links.get(index) as Promise<void>;
  }

  const { halt } = conducting;
  const passes = order.flatMap(({ index }) => [main(index), link(index)]);
  const settled = await Promise.allSettled(
    passes.map((pass) =>
      pass.catch((error: unknown) => {
        halt.abort(error);
        throw error;
      }),
    ),
  );
  if (settled.some(({ status }) => status === "rejected")) throw halt.signal.reason;
}

class StepConductor {
  private readonly tally: Tally;
  private readonly wavesDone = new Map<number, number>();

  constructor(private readonly conducting: Conducting) {
    this.tally = new Tally(conducting.run);
  }

  async main(index: number, parents: Promise<unknown>): Promise<PlannedBatch[]> {
    const { session, run, org, halt } = this.conducting;
    const step = session.mapping.steps.get(index) as StepMapping;
    parents.catch(() => undefined);
    let staged = await session.work.staged(index).get();
    // Planning overlaps the parents' writes whenever it does not depend on them.
    if (staged === undefined || (step.object !== undefined && surveyNeedsOrg(step))) await parents;
    staged ??= await this.readLate(step);

    const log = session.host.log.child({ run: run.id, step: step.step.name });
    const context: StepContext = { session, step, org, log, signal: halt.signal, epochs: this.epochs() };
    const plan = await planStep(context, staged);
    Object.assign(run.steps.find((summary) => summary.index === index) as StepSummary, {
      rows: staged.rows,
      batches: plan.length,
    });
    await parents;

    log.info("step started", { rows: staged.rows, batches: plan.length });
    await this.moveWatermark(step, "interim");
    // There is a wave even with no rows: an empty extract still writes its file.
    for (const wave of new Set([0, ...plan.map((batch) => batch.wave)]))
      await this.wave(
        step,
        "main",
        plan,
        [...plan.keys()].filter((batch) => plan[batch]?.wave === wave),
      );
    return plan;
  }

  async link({ index, deferred }: StepOrder, plan: PlannedBatch[]): Promise<void> {
    const step = this.conducting.session.mapping.steps.get(index) as StepMapping;
    const batches = [...plan.keys()].filter((batch) => deferred.length > 0 || plan[batch]?.unlinked);
    if (batches.length > 0) await this.wave(step, "link", plan, batches);
    await this.moveWatermark(step, "next");
  }

  private async wave({ step }: StepMapping, pass: Pass, plan: PlannedBatch[], wave: number[]): Promise<void> {
    const { session, run, driver, halt, onProgress } = this.conducting;
    const common = {
      format: TASK_FORMAT,
      runId: run.id,
      integration: run.integration,
      step: step.index,
      stepName: step.name,
      pass,
      epochs: this.epochs(),
    } as const;
    const perform: Dispatcher["perform"] = async (kind, batches) => {
      if (run.dryRun && kind !== "prepare") return [];
      const task = { ...common, kind, batches };
      try {
        const stored = await session.work.result(taskId(task)).get();
        if (stored === undefined) halt.signal.throwIfAborted();
        const result = stored ?? (await driver.perform(task, session));
        this.tally.add(task, result);
        if (kind !== "prepare") await session.work.removeJournals(task);
        onProgress();
        return result.batches;
      } catch (error) {
        halt.abort(error);
        throw error;
      }
    };
    await dispatchWave(step, plan, wave, { perform, window: driver.window });
    this.wavesDone.set(step.index, (this.wavesDone.get(step.index) ?? 0) + 1);
  }

  private epochs(): Task["epochs"] {
    const epochs: Task["epochs"] = {};
    for (const [index, { object }] of this.conducting.session.mapping.steps)
      if (object !== undefined)
        epochs[object.name] = `${epochs[object.name] ?? ""}.${this.wavesDone.get(index) ?? 0}`;
    return epochs;
  }

  private async readLate({ step }: StepMapping): Promise<Staged> {
    const { session, org, halt } = this.conducting;
    const intake = { host: session.host, integration: session.mapping.integration, org, signal: halt.signal };
    const staged = await readOwnSource(intake, step, session.work);
    const [mistake] = staged.mistakes;
    if (mistake === undefined) return staged;
    await session.work.staged(step.index).remove();
    throw new LoadstoneError(mistake.code, `${step.name}: ${mistake.message}`);
  }

  private async moveWatermark({ step }: StepMapping, to: "interim" | "next"): Promise<void> {
    const { session, run } = this.conducting;
    const watermark = (await session.work.watermarks(step.index).get())?.[to];
    if (watermark !== undefined && !run.dryRun)
      await saveWatermark(session.host, run.integration, step.name, watermark);
  }
}
