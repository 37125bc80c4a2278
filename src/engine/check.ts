import type { Integration } from "../integration/integration.js";
import { type Mapping, selfReferences, type StepMapping } from "../integration/mapping.js";
import type { CheckedStep, CheckReport } from "./check-report.js";
import { BULK_FROM, BULK_JOB_WRITES, mayUseBulk } from "./dispatch.js";
import type { Host } from "./host.js";
import { gatherFacts } from "./intake/facts.js";
import { filesOf, isRemote, openInput } from "./intake/input.js";
import { readOwnSource } from "./intake/read-sources.js";
import { stageSource } from "./intake/stage.js";
import { chosenSteps, type Submission } from "./intake/submit.js";
import { indexKnownFrom } from "./map/lookup-cache.js";
import { BATCHES_PER_PREPARE } from "./task.js";
import type { Staged } from "./workspace.js";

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
    const waitsForRows =
      !input && !isRemote(step.source) && (filesOf(step) === undefined || "inbox" in step.source);
    const hasNone = source.mistakes.some(
      ({ code }) => code === "SOURCE_MISSING" || code === "FILE_NOT_FOUND",
    );
    const notes = ["It has no rows yet, so its columns were not checked. Pass a sample with --source."];
    staged.set(step.index, waitsForRows && hasNone ? { ...source, mistakes: [], notes } : source);
  }
  const { mapping, facts, warnings } = await gatherFacts(integration, staged, host.org, Date.now());

  const steps = mapping.order.map(({ index, after, deferred }): CheckedStep => {
    const step = mapping.steps.get(index) as StepMapping;
    const { rows } = staged.get(index) as Staged;
    return {
      name: step.step.name,
      writes: step.object?.name ?? ("url" in (step.step.target ?? {}) ? "HTTP" : "file"),
      rows,
      after: after.map((other) => integration.steps[other]?.name ?? ""),
      linkedLater: deferred,
      selfReferences: step.object ? selfReferences(step).map(({ name }) => name) : [],
      ...estimate(mapping, step, rows, deferred.length > 0 ? 2 : 1),
    };
  });
  const unchanged = steps.reduce(
    (sum, { calls }) => sum + calls.reading,
    Math.ceil(facts.describes.size / DESCRIBES_PER_CALL),
  );
  const allWritten = steps.reduce((sum, { calls }) => sum + calls.writing, unchanged);
  return { integration: integration.name, steps, warnings, expectedApiCalls: { unchanged, allWritten } };
}

const DESCRIBES_PER_CALL = 25;
const RECORDS_PER_REQUEST = 200;
const RECORDS_PER_PAGE = 2000;
const CALLS_PER_BULK_JOB = 7;

function estimate(
  mapping: Mapping,
  mapped: StepMapping,
  rows: number,
  passes: number,
): Pick<CheckedStep, "api" | "calls"> {
  const { step, key, cells, when } = mapped;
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
  const source = "soql" in step.source ? Math.ceil(rows / RECORDS_PER_PAGE) + 1 : 0;
  const reading = source + tasks * (rounds + passes - 1) + plugins.size * Math.ceil(rows / step.batchSize);

  if (mapped.object === undefined) return { api: "none", calls: { reading, writing: 0 } };
  const byBulk = mayUseBulk(step) && (step.api === "bulk" || rows >= BULK_FROM);
  const writing = byBulk
    ? Math.ceil(rows / BULK_JOB_WRITES) * CALLS_PER_BULK_JOB
    : Math.ceil(rows / Math.min(RECORDS_PER_REQUEST, step.batchSize));
  return { api: byBulk ? "bulk" : "rest", calls: { reading, writing: writing * passes } };
}
