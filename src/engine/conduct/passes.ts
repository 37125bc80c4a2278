import { documentSteps, parentStep } from "../../integration/documents.js";
import { deletes } from "../../integration/integration.js";
import {
  deferredFields,
  type InboundStep,
  isMissingStep,
  type OrderedPass,
  type Pass,
  type PassName,
  type StepMapping,
} from "../../integration/mapping.js";
import type { Run, StepSummary } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Org } from "../../salesforce/org.js";
import { planDocuments } from "../documents/plan.js";
import { readOwnSource } from "../intake/read-sources.js";
import { saveWatermark } from "../intake/watermark.js";
import { stageMissing } from "../missing/stage.js";
import { planStep } from "../plan/plan-step.js";
import { targetOf } from "../targets/index.js";
import { ANY_DELETE, type Task, TASK_FORMAT, taskId, wavesDoneOf } from "../task.js";
import { type Session, type StepContext, stepContext } from "../tasks/session.js";
import { unfinishedSends } from "../workspace/unfinished-sends.js";
import type { PlannedBatch, Staged } from "../workspace/workspace.js";
import { claimObject } from "./claims.js";
import { type Dispatcher, dispatchWave } from "./dispatch.js";
import type { Driver } from "./driver.js";
import { partialResult } from "./partial-results.js";
import { startAgain } from "./start-again.js";
import { addWarnings, Tally } from "./tally.js";

export interface Conducting {
  session: Session;
  run: Run;
  driver: Driver;
  org: () => Org;
  /** Aborted by the first failure, so that no further task starts. */
  halt: AbortController;
  onProgress: () => void;
}

/** Runs each pass as soon as those that it waits for are done. It returns or throws only when no task is open. */
export async function conductPasses(conducting: Conducting): Promise<void> {
  const { session, halt } = conducting;
  if (conducting.run.dryRun) await startAgain(session, conducting.run);
  const conductor = new PassConductor(conducting);
  const running = new Map<string, Promise<void>>();
  const nameOf = ({ step, pass }: PassName): string => `${step}.${pass}`;

  async function conduct(ordered: OrderedPass): Promise<void> {
    const step = session.mapping.steps.get(ordered.step) as StepMapping;
    const earlierPasses = Promise.all(
      ordered.after.map((other) => running.get(nameOf(other)) as Promise<void>),
    );
    earlierPasses.catch(() => undefined);
    try {
      await (ordered.pass === "main"
        ? conductor.main(step, earlierPasses)
        : conductor.link(step, earlierPasses));
    } catch (error) {
      halt.abort(error);
      throw error;
    }
  }
  for (const ordered of session.mapping.order.passes) running.set(nameOf(ordered), conduct(ordered));
  const endings = await Promise.allSettled(running.values());
  if (endings.every(({ status }) => status === "fulfilled")) return;
  // The first fault is the one to report, also if it has made the ledger unreadable.
  await conductor.countUnfinished().catch(() => undefined);
  throw halt.signal.reason;
}

class PassConductor {
  private readonly tally: Tally;
  private readonly plans = new Map<StepMapping, PlannedBatch[]>();
  private readonly wavesDone = new Map<StepMapping, number>();

  constructor(private readonly conducting: Conducting) {
    this.tally = new Tally(conducting.run);
  }

  async main(step: StepMapping, earlierPasses: Promise<unknown>): Promise<void> {
    const { session, run } = this.conducting;
    const members = documentSteps(session.mapping.steps, step);
    if (members.length > 0) {
      await earlierPasses;
      if (step === members[0]) await this.documents(members[0], members);
      return;
    }
    const { planReadsOrg, claims } = targetOf(step).traits(step);
    const staged = await session.work.staged(step.index).get();
    // Planning overlaps the earlier steps' writes whenever it does not depend on them.
    const earlyPlan = staged === undefined || planReadsOrg ? undefined : await this.plan(step, staged);
    await earlierPasses;

    const release = claims === undefined ? undefined : await claimObject(this.conducting, step, claims);
    const plan = earlyPlan ?? (await this.plan(step, staged ?? (await this.readLate(step))));
    session.host.log.info("step started", { run: run.id, step: step.name, batches: plan.length });
    await this.moveWatermark(step, "interim");
    // There is a wave even with no rows: an empty extract still writes its file.
    for (const batches of plan.length === 0 ? [[]] : byWave(plan, [...plan.keys()]))
      await this.wave(step, "main", batches);
    await release?.();
  }

  /** The main passes of all the steps that `partOf` joins, as one wave of the first step's tasks. */
  private async documents(first: InboundStep, members: InboundStep[]): Promise<void> {
    const { session, run } = this.conducting;
    const claimants = new Map(members.map((member) => [targetOf(member).traits(member).claims, member]));
    const releases = [];
    // Claims are taken in one order, so that two runs cannot wait for each other.
    for (const object of [...claimants.keys()].filter((name) => name !== undefined).sort())
      releases.push(await claimObject(this.conducting, claimants.get(object) as InboundStep, object));

    for (const member of members)
      if (isMissingStep(member))
        await stageMissing(this.context(member), {
          ahead: true,
          parents: parentStep(members, member.missingOf.step),
        });
      else if ((await session.work.staged(member.index).get()) === undefined) await this.readLate(member);
    await planDocuments(this.context(first), members);
    for (const member of members) {
      await this.plan(member, await session.work.staged(member.index).need());
      await this.moveWatermark(member, "interim");
    }
    const plan = this.plans.get(first) as PlannedBatch[];
    session.host.log.info("step started", { run: run.id, step: first.name, batches: plan.length });
    await this.wave(first, "main", [...plan.keys()]);
    for (const member of members) this.wavesDone.set(member, 1);
    for (const release of releases) await release?.();
  }

  async link(step: StepMapping, earlierPasses: Promise<unknown>): Promise<void> {
    await earlierPasses;
    const plan = this.plans.get(step) as PlannedBatch[];
    const linksAll = deferredFields(this.conducting.session.mapping, step).length > 0;
    const batches = [...plan.keys()].filter((batch) => linksAll || plan[batch]?.unlinked);
    // Only the rows of one record have an order to keep here.
    const waves = batches.some((batch) => plan[batch]?.continues) ? byWave(plan, batches) : [batches];
    for (const wave of waves) if (wave.length > 0) await this.wave(step, "link", wave);
    await this.moveWatermark(step, "next");
  }

  /** A run that stops counts the rows that its last tasks did save. */
  async countUnfinished(): Promise<void> {
    const { session, run, onProgress } = this.conducting;
    for (const send of await unfinishedSends(session.work, run))
      this.tally.add(send, await partialResult(session.work, run, send));
    onProgress();
  }

  private async plan(step: StepMapping, staged: Staged): Promise<PlannedBatch[]> {
    const { run } = this.conducting;
    const plan = await planStep(this.context(step), staged);
    const summary = run.steps.find(({ index }) => index === step.index) as StepSummary;
    summary.rows = staged.rows;
    summary.batches = plan.length;
    if (isMissingStep(step)) {
      summary.inScope = staged.inScope;
      addWarnings(
        run,
        staged.notes.map((note) => `${step.name}: ${note}`),
      );
    }
    this.plans.set(step, plan);
    return plan;
  }

  private context<Step extends StepMapping>(step: Step): StepContext<Step> {
    const { session, run, org, halt } = this.conducting;
    const log = session.host.log.child({ run: run.id, step: step.name });
    return { ...stepContext(session, step, { org, log, signal: halt.signal, epochs: this.epochs() }), step };
  }

  private async wave(step: StepMapping, pass: Pass, batches: number[]): Promise<void> {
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
    const perform: Dispatcher["perform"] = async (kind, taskBatches) => {
      const task = { ...common, kind, batches: taskBatches };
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
    const plan = this.plans.get(step) as PlannedBatch[];
    const traits = targetOf(step).traits(step);
    await dispatchWave(
      { settings: step.settings, traits, plan, batches },
      { perform, window: driver.window },
    );
    this.wavesDone.set(step, (this.wavesDone.get(step) ?? 0) + 1);
  }

  private epochs(): Task["epochs"] {
    const epochs: Task["epochs"] = {};
    for (const step of this.conducting.session.mapping.steps.values()) {
      if (step.kind !== "org") continue;
      if (step.ref !== undefined) epochs[wavesDoneOf(step)] = String(this.wavesDone.get(step) ?? 0);
      for (const name of deletes(step.settings) ? [step.object.name, ANY_DELETE] : [step.object.name])
        epochs[name] = `${epochs[name] ?? ""}.${this.wavesDone.get(step) ?? 0}`;
    }
    return epochs;
  }

  private async readLate(step: StepMapping): Promise<Staged> {
    if (isMissingStep(step)) return stageMissing(this.context(step));
    const { settings } = step;
    const { session, org, halt } = this.conducting;
    const intake = { host: session.host, integration: session.mapping.integration, org, signal: halt.signal };
    const staged = await readOwnSource(intake, settings, session.work);
    const [mistake] = staged.mistakes;
    if (mistake === undefined) return staged;
    await session.work.staged(settings.index).remove();
    throw new LoadstoneError(mistake.code, `${settings.name}: ${mistake.message}`);
  }

  private async moveWatermark(step: StepMapping, to: "interim" | "next"): Promise<void> {
    const { session, run } = this.conducting;
    const watermark = (await session.work.watermarks(step.index).get())?.[to];
    if (watermark !== undefined && !run.dryRun)
      await saveWatermark(session.host, run.integration, step.name, watermark);
  }
}

/** A plan lists its batches wave by wave. */
function byWave(plan: PlannedBatch[], batches: number[]): number[][] {
  const waves = new Map<number | undefined, number[]>();
  for (const batch of batches) {
    const wave = waves.get(plan[batch]?.wave) ?? [];
    waves.set(plan[batch]?.wave, wave);
    wave.push(batch);
  }
  return [...waves.values()];
}
