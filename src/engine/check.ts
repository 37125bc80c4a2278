import type { Integration } from "../integration/integration.js";
import {
  deferredFields,
  type Mapping,
  type PassName,
  selfReferences,
  type StepMapping,
  stepsInOrder,
} from "../integration/mapping.js";
import type { CheckedPass, CheckedStep, CheckReport } from "./check-report.js";
import type { Host } from "./host.js";
import { gatherMetadata } from "./intake/metadata.js";
import { openInput } from "./intake/input.js";
import { readOwnSource } from "./intake/read-sources.js";
import { stageSource } from "./intake/stage.js";
import { chosenSteps, type Submission } from "./intake/submit.js";
import { indexKnownFrom } from "./map/lookup-cache.js";
import { targetOf } from "./targets/index.js";
import { BATCHES_PER_PREPARE } from "./task.js";
import type { Staged } from "./workspace/workspace.js";

/** Reads every source and checks every name, as a run does first. It stores and writes nothing. */
export async function checkIntegration(
  host: Host,
  integration: Integration,
  options: Pick<Submission, "inputs" | "only"> = {},
): Promise<CheckReport> {
  const staged = new Map<number, Staged>();
  for (const [step, input] of chosenSteps(integration, options)) {
    const source = input
      ? await stageSource(step, () => openInput(integration, step, input), undefined)
      : await readOwnSource({ host, integration, org: host.org }, step);
    const waitsForRows = !input && step.reader.waitsForRows;
    const hasNone = source.mistakes.some(
      ({ code }) => code === "SOURCE_MISSING" || code === "FILE_NOT_FOUND",
    );
    const notes = ["It has no rows yet, so its columns were not checked. Pass a sample with --source."];
    staged.set(step.index, waitsForRows && hasNone ? { ...source, mistakes: [], notes } : source);
  }
  const { mapping, metadata, warnings } = await gatherMetadata(integration, staged, host.org, Date.now());

  const passes = checkedPasses(mapping);
  const steps = stepsInOrder(mapping).map((step): CheckedStep => {
    const { rows } = staged.get(step.index) as Staged;
    const deferred = deferredFields(mapping, step);
    const main = passes.find((pass) => pass.step === step.name) as CheckedPass;
    return {
      name: step.name,
      writes: targetOf(step).traits(step).label,
      rows,
      after: main.after.map((before) => before.step),
      linkedLater: deferred,
      selfReferences: fieldsToLink(step),
      ...estimate(mapping, step, rows, deferred.length > 0 ? 2 : 1),
    };
  });
  const unchanged = steps.reduce(
    (sum, { calls }) => sum + calls.reading,
    Math.ceil(metadata.describes.size / DESCRIBES_PER_CALL),
  );
  const allWritten = steps.reduce((sum, { calls }) => sum + calls.writing, unchanged);
  return {
    integration: integration.name,
    steps,
    passes,
    warnings,
    expectedApiCalls: { unchanged, allWritten },
  };
}

const DESCRIBES_PER_CALL = 25;
const RECORDS_PER_PAGE = 2000;

const fieldsToLink = (step: StepMapping): string[] =>
  step.kind === "org" ? selfReferences(step).map(({ name }) => name) : [];

function checkedPasses(mapping: Mapping): CheckedPass[] {
  const stepOf = (name: PassName): StepMapping => mapping.steps.get(name.step) as StepMapping;
  const mayLink = (step: StepMapping): boolean =>
    deferredFields(mapping, step).length + fieldsToLink(step).length > 0;
  const shown = (name: PassName): Pick<CheckedPass, "step" | "pass"> => ({
    step: stepOf(name).name,
    pass: mayLink(stepOf(name)) ? name.pass : "main",
  });
  return mapping.order.passes
    .filter((ordered) => ordered.pass === "main" || mayLink(stepOf(ordered)))
    .map((ordered) => {
      // A link pass has waited for its main pass, so it speaks for both.
      const latest = ordered.after.filter(
        ({ step, pass }) =>
          pass === "link" || !ordered.after.some((other) => other.step === step && other.pass === "link"),
      );
      return {
        ...shown(ordered),
        after: latest.map((before) => ({ ...shown(before), reason: before.reason })),
      };
    });
}

function estimate(
  mapping: Mapping,
  mapped: StepMapping,
  rows: number,
  passes: number,
): Pick<CheckedStep, "api" | "calls"> {
  const { settings: step, key, cells, when } = mapped;
  const all = [...cells, ...(when ? [when] : [])];
  const tasks = Math.ceil(rows / step.batchSize / BATCHES_PER_PREPARE);
  const known = [...mapping.steps.values()].map((writer) => indexKnownFrom(mapping, writer));
  const lookups = all.flatMap((cell) => [...cell.lookups.values()]);
  const queried = new Set(
    lookups.filter(({ index, returns }) => returns !== 0 || !known.includes(index)).map(({ index }) => index),
  );
  const searches = queried.size + (mapped.object && key.length > 0 ? 1 : 0);
  const rounds = Math.max(
    Math.ceil((searches * Math.ceil(rows / Math.max(tasks, 1) / RECORDS_PER_PAGE)) / BATCHES_PER_PREPARE),
    Number(searches > 0) +
      Number(key.some((cell) => [...cell.lookups.values()].some(({ index }) => queried.has(index)))),
  );
  const plugins = new Set(all.flatMap(({ formula }) => formula?.plugins.map(({ name }) => name) ?? []));
  const source = step.reader.soql !== undefined ? Math.ceil(rows / RECORDS_PER_PAGE) + 1 : 0;
  const reading = source + tasks * (rounds + passes - 1) + plugins.size * Math.ceil(rows / step.batchSize);

  const { api, calls } = targetOf(mapped).estimate(mapped, rows);
  return { api, calls: { reading, writing: calls * passes } };
}
