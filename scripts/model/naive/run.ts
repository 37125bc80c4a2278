import { type Load, lookupsIn, missingOwner, type Step } from "../cases/case.js";
import { linkPass } from "./link-pass.js";
import { mainPass } from "./main-pass.js";
import { missingPass } from "./missing.js";
import { type Reading, Undefined } from "./readings.js";
import type { AgedRow, RowResult, Turn, World } from "./world.js";

export interface PassName {
  step: string;
  pass: "main" | "link";
}

/** What `check` shows. */
export interface Order {
  passes: (PassName & { after: PassName[] })[];
  /** By step. */
  linkedLater: Record<string, string[]>;
  warnings: string[];
}

export interface Setting {
  steps: Step[];
  order: Order;
  refusing: boolean;
  reading: Reading;
}

export interface Prediction {
  world: World;
  /** By step, in source order. */
  results: Record<string, RowResult[]>;
  features: Set<string>;
  reading: Reading;
}

const AGES_PER_STEP = 100;
const AGES_PER_LOAD = 100 * AGES_PER_STEP;

/** The world once a run's new rows are in the feeds, whether or not the run then reads them. */
export function withFeedsFilled(before: World, steps: Step[], load: Load): World {
  const world = structuredClone(before);
  for (const { name, source } of steps)
    if (load.kind === "run" && source === "feed")
      (world.unread[name] ??= []).push(...(load.rows[name] ?? []));
  return world;
}

export function predictLoad(before: World, load: Load, setting: Setting): Prediction {
  const world = structuredClone(before);
  const origin = world.failing.length;
  const rows: Record<string, AgedRow[]> = {};
  const names = setting.order.passes.filter(({ pass }) => pass === "main").map(({ step }) => step);
  for (const [place, name] of names.entries()) {
    const readsFeed =
      load.kind === "run" && setting.steps.find((step) => step.name === name)?.source === "feed";
    const source = (readsFeed ? world.unread[name] : load.rows[name]) ?? [];
    if (readsFeed) world.unread[name] = [];
    const firstAge = (origin + 1) * AGES_PER_LOAD + (place + 1) * AGES_PER_STEP + 1;
    // A pushed row with nothing in it is no row, as an empty line of a file is none.
    rows[name] = source
      .filter((values) => load.kind !== "push" || Object.keys(values).length > 0)
      .map((values, index) => ({ values, age: firstAge + index }));
  }
  const taking = setting.steps.filter(({ name }) => names.includes(name));
  const lookups = taking.flatMap(({ fields }) => fields.flatMap(({ formula }) => lookupsIn(formula)));
  if (lookups.some(({ ref }) => ref !== undefined && !names.includes(ref)))
    throw new Undefined("a REF names a step that the load leaves out");
  return predict(world, origin, rows, setting, load.kind);
}

/** `origin` is the load whose rows they are. */
export function predictRetry(before: World, origin: number, setting: Setting): Prediction {
  const world = structuredClone(before);
  return predict(world, origin, world.failing[origin]!, setting);
}

function predict(
  world: World,
  origin: number,
  rows: Record<string, AgedRow[]>,
  setting: Setting,
  kind?: Load["kind"],
): Prediction {
  const { steps, order, refusing, reading } = setting;
  const features = new Set<string>();
  const results: Prediction["results"] = {};
  const namesSoFar = (): World["names"][number] => [...(world.names[origin] ?? []), ...namesIn(results)];
  const mains = order.passes.filter(({ pass }) => pass === "main").map(({ step }) => step);
  for (const { step: name, pass } of order.passes) {
    const owner = missingOwner(name);
    const turn: Turn = {
      world,
      step: steps.find((step) => step.name === (owner ?? name))!,
      named: (step, wanted) =>
        namesSoFar().flatMap((entry) => (entry.step === step && entry.name === wanted ? entry.id : [])),
      linkedLater: order.linkedLater[name] ?? [],
      refusing,
      reading,
      results: (results[name] ??= []),
      saw: (feature) => features.add(feature),
    };
    const age = (origin + 1) * AGES_PER_LOAD + (mains.indexOf(name) + 1) * AGES_PER_STEP;
    if (owner !== undefined) missingPass(turn, { steps, rows, results, kind, age });
    else if (pass === "main") mainPass(turn, rows[name] ?? []);
    else linkPass(turn);
  }

  const failing: World["failing"][number] = {};
  for (const [name, ofStep] of Object.entries(results)) {
    const failed = ofStep.filter(({ outcome }) => outcome === "failed");
    if (failed.length > 0 && missingOwner(name) === undefined)
      failing[name] = failed.map(({ row, id }) => ({ ...row, savedAs: id ?? row.savedAs }));
  }
  world.failing[origin] = failing;
  world.names[origin] = namesSoFar();
  return { world, results, features, reading };
}

function namesIn(results: Prediction["results"]): World["names"][number] {
  return Object.entries(results).flatMap(([step, rows]) =>
    rows.flatMap(({ row, gaveWayAt, id = gaveWayAt }) =>
      id === undefined ? [] : { step, name: row.values.Ext, id },
    ),
  );
}
