// What a case covers. A feature counts only once a run with it has been compared.
import { type Case, type Event, lookupsIn, type Step } from "./cases/case.js";
import { linkOf } from "./cases/objects.js";
import type { Order, Prediction } from "./naive/run.js";

function keyKind({ key, fields }: Step): string {
  const lookups = fields
    .filter(({ name }) => key.includes(name))
    .flatMap(({ formula }) => lookupsIn(formula));
  if (key.length === 0) return "none";
  if (key[0] === "Id") return lookups.length > 1 ? "Id by nested lookups" : "Id by lookup";
  if (key.length > 1) return lookups.length > 0 ? "composite with a lookup" : "composite";
  return key[0] === "Ext__c" ? "external Id" : "plain";
}

function stepFeatures(step: Step, steps: Step[]): string[] {
  const { fields, object } = step;
  const has = {
    when: step.when !== undefined,
    "when with a lookup": step.when?.some(({ formula }) => formula.kind === "lookup"),
    "optional lookup": fields.some(({ optional }) => optional),
    "lookup with a fallback": fields.some(({ formula }) => formula.kind === "fallback"),
    "lookup of a value": fields.some(({ formula }) => formula.kind === "lookup" && formula.returns !== "Id"),
    "self-reference": fields.some(({ name }) => linkOf(object, name)?.to === object),
    "shares its object": steps.some((other) => other !== step && other.object === object),
    after: steps.some((other) => step.after.includes(other.name)),
    REF: fields.some(({ formula }) => lookupsIn(formula).some(({ ref }) => ref !== undefined)),
    "small batches": step.batchSize < 2000,
  };
  return [
    `operation: ${step.operation}`,
    `key: ${keyKind(step)}`,
    `blanks: ${step.blanks}`,
    `api: ${step.api}`,
    `source: ${step.source}`,
    ...Object.entries(has).flatMap(([name, present]) => (present ? [`step: ${name}`] : [])),
  ];
}

export function featuresOf(
  { driver, steps }: Case,
  event: Event,
  order: Order,
  prediction: Prediction,
): string[] {
  const ran = steps.filter(({ name }) => prediction.results[name]?.length);
  const features = [
    `driver: ${driver}`,
    `event: ${event.kind}`,
    ...ran.flatMap((step) => stepFeatures(step, ran)),
  ];
  if (ran.some(({ name }) => order.linkedLater[name]?.length)) features.push("step: link pass");
  for (const results of Object.values(prediction.results))
    for (const result of results) {
      const { outcome, cause, outdated, id } = result;
      features.push(cause === undefined ? `row: ${outcome}` : `row: ${outcome} (${cause})`);
      if (outdated && outcome === "updated") features.push("seen: a retried row lands beside newer fields");
      if (id !== undefined && results.some((other) => other !== result && other.id === id))
        features.push("seen: rows share a record");
    }
  features.push(...[...prediction.features].map((feature) => `seen: ${feature}`));
  return [...features, ...prediction.reading.points.map((point) => `open point: ${point}`)];
}
