import type { Case, Event, Load, Records, Retry } from "./cases/case.js";
import { REFUSAL_CODE, REFUSED_NOTE } from "./cases/objects.js";
import { featuresOf } from "./features.js";
import { judgeChanges } from "./judge/changes.js";
import { type Difference, recordDifferences } from "./judge/difference.js";
import { judgeHold, judgeVerdict } from "./judge/guard.js";
import { judgeOrder, judgeRefusal } from "./judge/order.js";
import { judgeCounts, judgeRun, type Names, withNewNames } from "./judge/outcomes.js";
import { Undefined, underEachReading } from "./naive/readings.js";
import {
  type Order,
  predictLoad,
  predictRetry,
  type Prediction,
  type Setting,
  withFeedsFilled,
} from "./naive/run.js";
import { newWorld, type RowResult, type World } from "./naive/world.js";
import type { Product, SeenRun } from "./product.js";
import type { Stage } from "./stage.js";
import { UndoTrial, type Written } from "./undo-trial.js";

export interface Verdict {
  difference?: Difference;
  features: string[];
}

class Disagreement extends Error {
  constructor(readonly difference: Difference) {
    super(difference.kind);
  }
}

function expectNone(difference: Difference | undefined): void {
  if (difference !== undefined) throw new Disagreement(difference);
}

/** Refusals that only the org can make, so that a dry run need not foresee them. */
const UNFORESEEN = ["refused note", "duplicate", "circular"];

function meetsUnforeseen({ results, reading }: Prediction): boolean {
  const refused = Object.values(results).some((rows) =>
    rows.some(({ cause }) => UNFORESEEN.includes(cause ?? "")),
  );
  return refused || reading.points.includes("a later row with its key mends a refused row");
}

/** The model names one cause for a row with two. But the org has refused it, alone or merged, for its note. */
function hidesRefusedNote({ results }: Prediction, run: SeenRun): boolean {
  const isMergeable = (row: RowResult, rows: RowResult[]): boolean =>
    rows.some((other) => other !== row && other.key !== undefined && other.key === row.key);
  return (
    Object.values(run.rows).some((rows) => rows.some(({ code }) => code === REFUSAL_CODE)) ||
    Object.values(results).some((rows) =>
      rows.some((row) => row.refused?.Note__c === REFUSED_NOTE && isMergeable(row, rows)),
    )
  );
}

/** Plays one case on the product and on the model, and compares them after each event. */
export class Trial {
  private world: World;
  private names: Names = new Map();
  private readonly features = new Set<string>();
  private readonly orders = new Map<string, Order | string>();
  /** The runs that had failed rows, each with the load that the rows came from. */
  private readonly retriable: { runId: string; origin: number }[] = [];
  private readonly written: Written[] = [];
  /** What is being compared, for the report. */
  private doing = "start";

  constructor(
    private readonly stage: Stage,
    private readonly product: Product,
    private readonly subject: Case,
  ) {
    this.world = newWorld(subject.records);
  }

  async play(): Promise<Verdict> {
    this.names = this.stage.set(this.subject);
    let number = 0;
    try {
      await this.product.begin(this.subject.driver);
      for (const event of this.subject.events) {
        number++;
        this.stage.setRefusing(event.refusing);
        await (event.kind === "retry" ? this.retry(event) : this.load(event));
      }
      await this.undo();
    } catch (error) {
      if (error instanceof Undefined) return { features: [...this.features, `cut short: ${error.message}`] };
      const { kind, detail } =
        error instanceof Disagreement ? error.difference : { kind: "thrown", detail: (error as Error).stack };
      const difference = { kind: `${this.doing}: ${kind}`, detail: `In event ${number}:\n${detail}` };
      return { difference, features: [...this.features] };
    }
    return { features: [...this.features] };
  }

  private async load(event: Load): Promise<void> {
    this.stage.supply(this.subject.steps, event);
    this.world = withFeedsFilled(this.world, this.subject.steps, event);
    const order = await this.orderOf(Object.keys(event.rows));
    if (order === undefined) return;
    const predict = (setting: Setting): Prediction => predictLoad(this.world, event, setting);
    const dry = event.dry === "no" ? undefined : await this.dryRun(event, order, predict);
    if (event.dry === "only") return;

    this.doing = "run";
    const before = this.stage.records();
    const run = await this.product.load(event, false);
    const prediction = this.accept(event, order, before, run, predict);
    this.noteFailures(run, this.world.failing.length - 1);
    if (!meetsUnforeseen(prediction)) expectNone(judgeVerdict(this.subject, event, run));
    const mayDiffer = meetsUnforeseen(prediction) || (event.refusing && hidesRefusedNote(prediction, run));
    if (dry !== undefined && !mayDiffer) {
      expectNone(judgeCounts(dry, run));
      this.features.add("event: dry run with the run's counts");
    }
  }

  private async dryRun(
    event: Load,
    order: Order,
    predict: (setting: Setting) => Prediction,
  ): Promise<SeenRun> {
    this.doing = "dry run";
    const before = this.stage.records();
    const run = await this.product.load(event, true);
    const written = recordDifferences(before, run.records);
    if (written.length > 0) throw new Disagreement({ kind: "it wrote", detail: written.join("\n") });
    expectNone(run.error && { kind: `stopped with ${run.error.code}`, detail: run.error.message });
    const [plainest] = this.predictions(order, false, predict);
    if (!meetsUnforeseen(plainest!)) this.agreeing(run, this.predictions(order, false, predict));
    this.features.add("event: dry run");
    return run;
  }

  private async retry(event: Retry): Promise<void> {
    const open = this.retriable.filter(({ origin }) => Object.keys(this.world.failing[origin]!).length > 0);
    const picked = open[event.pick % open.length];
    if (picked === undefined) return;
    const { runId, origin } = picked;
    this.doing = "retry";
    const before = this.stage.records();
    const run = await this.product.retry(runId);
    const failing = Object.keys(this.world.failing[origin]!);
    const order = await this.orderOf([...new Set([...failing, ...Object.keys(run.rows)])]);
    if (order === undefined)
      throw new Disagreement({ kind: "its steps are refused", detail: failing.join() });
    this.doing = "retry";
    this.accept(event, order, before, run, (setting) => predictRetry(this.world, origin, setting));
    this.noteFailures(run, origin);
    if (origin < this.world.failing.length - 1) this.features.add("event: retry after a newer load");
  }

  private async undo(): Promise<void> {
    this.doing = "undo";
    const trial = new UndoTrial(this.stage, this.product);
    expectNone(await trial.play(this.written));
    for (const feature of trial.features) this.features.add(feature);
  }

  /** The order that `check` shows for these steps, once it has been found sound. None if they form a cycle. */
  private async orderOf(names: string[]): Promise<Order | undefined> {
    this.doing = "check";
    const steps = this.subject.steps.filter(({ name }) => names.includes(name));
    const only = steps.map(({ name }) => name);
    const order = this.orders.get(only.join()) ?? (await this.product.check(only));
    this.orders.set(only.join(), order);
    if (typeof order !== "string") {
      expectNone(judgeOrder(steps, order));
      return order;
    }
    expectNone(judgeRefusal(steps, order));
    this.features.add("event: refused as a cycle");
    return undefined;
  }

  /** Compares a real run with the model, and moves the model on. */
  private accept(
    event: Event,
    order: Order,
    before: Records,
    run: SeenRun,
    predict: (setting: Setting) => Prediction,
  ): Prediction {
    expectNone(run.error && { kind: `stopped with ${run.error.code}`, detail: run.error.message });
    expectNone(judgeHold(before, run));
    if (run.whileHeld !== undefined) this.features.add("event: held and approved");
    const replayed = judgeChanges(before, run);
    let prediction: Prediction;
    try {
      prediction = this.agreeing(run, this.predictions(order, event.refusing, predict));
    } catch (error) {
      if (error instanceof Undefined) expectNone(replayed);
      throw error;
    }
    expectNone(replayed);
    if (run.changes.flat().some(({ action }) => action !== "unchanged"))
      this.written.push({ id: run.id, before, after: run.records });
    this.names = withNewNames(this.names, prediction, run);
    this.world = prediction.world;
    for (const feature of featuresOf(this.subject, event, order, prediction)) this.features.add(feature);
    return prediction;
  }

  private predictions(
    order: Order,
    refusing: boolean,
    predict: (setting: Setting) => Prediction,
  ): Iterable<Prediction> {
    return underEachReading((reading) => predict({ steps: this.subject.steps, order, refusing, reading }));
  }

  /** The first prediction that the run fits. If none does, the one that comes closest is reported. */
  private agreeing(run: SeenRun, predictions: Iterable<Prediction>): Prediction {
    const differences: Difference[] = [];
    for (const prediction of predictions) {
      const difference = judgeRun(prediction, run, this.names);
      if (difference === undefined) return prediction;
      differences.push(difference);
    }
    const lines = ({ detail }: Difference): number => detail.split("\n").length;
    throw new Disagreement(differences.sort((a, b) => lines(a) - lines(b))[0]!);
  }

  private noteFailures(run: SeenRun, origin: number): void {
    if (Object.keys(this.world.failing[origin]!).length > 0) this.retriable.push({ runId: run.id, origin });
  }
}
