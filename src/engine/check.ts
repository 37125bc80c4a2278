import type { Integration } from "../integration/integration.js";
import { deferredFields, stepsInOrder } from "../integration/mapping.js";
import type { Ledger } from "../ledger/ledger.js";
import { newRun } from "../ledger/run.js";
import type { CheckedStep, CheckReport } from "./check-report.js";
import { estimate } from "./check/estimate.js";
import { foreseeRows } from "./check/foresee-rows.js";
import { missingIndexes } from "./check/missing-indexes.js";
import { checkedPasses, fieldsToLink } from "./check/passes.js";
import type { Host } from "./host.js";
import { openInput } from "./intake/input.js";
import { gatherMetadata } from "./intake/metadata.js";
import { readOwnSource } from "./intake/read-sources.js";
import { stageSource } from "./intake/stage.js";
import { stageTables } from "./intake/stage-tables.js";
import { chosenSteps, type Submission } from "./intake/submit.js";
import { withScratchLedger } from "./scratch.js";
import { targetOf } from "./targets/index.js";
import { newSession, stepContext } from "./tasks/session.js";
import { NO_ROWS, type Staged, Workspace } from "./workspace/workspace.js";

type CheckOptions = Pick<Submission, "inputs" | "only">;

const DESCRIBES_PER_CALL = 25;

/** Reads every source, checks every name, and converts the rows. It keeps and writes nothing. */
export function checkIntegration(
  host: Host,
  integration: Integration,
  options: CheckOptions = {},
): Promise<CheckReport> {
  // How a value is read can depend on its whole column, so the rows have to wait somewhere.
  return withScratchLedger((scratch) => checkWith(scratch, host, integration, options));
}

async function checkWith(
  scratch: Ledger,
  host: Host,
  integration: Integration,
  options: CheckOptions,
): Promise<CheckReport> {
  const run = newRun({ integration: integration.name, file: integration.file, trigger: "command" });
  const staged = await stageAll(host, integration, options, new Workspace(scratch, run.id));
  const { mapping, metadata, warnings } = await gatherMetadata(integration, staged, host.org, Date.now());
  const session = newSession({ ...host, ledger: scratch }, run, mapping, metadata);
  const means = { org: host.org, log: host.log, epochs: {}, signal: new AbortController().signal };

  const passes = checkedPasses(mapping);
  const steps: CheckedStep[] = [];
  for (const step of stepsInOrder(mapping)) {
    const source = staged.get(step.index) ?? NO_ROWS;
    const foreseen = await foreseeRows(stepContext(session, step, means), source);
    const deferred = deferredFields(mapping, step);
    warnings.push(...foreseen.warnings);
    steps.push({
      name: step.name,
      writes: targetOf(step).traits(step).label,
      rows: source.rows,
      rowsExpectedToFail: foreseen.rows,
      expectedFailures: foreseen.failures,
      after: passes.find((pass) => pass.step === step.name)?.after.map((before) => before.step) ?? [],
      linkedLater: deferred,
      selfReferences: fieldsToLink(step),
      ...estimate(mapping, step, source.rows, deferred.length > 0 ? 2 : 1),
    });
  }
  warnings.push(...missingIndexes(mapping));

  const describing = Math.ceil(metadata.describes.size / DESCRIBES_PER_CALL);
  const unchanged = steps.reduce((sum, { calls }) => sum + calls.reading, describing);
  const allWritten = steps.reduce((sum, { calls }) => sum + calls.writing, unchanged);
  return {
    integration: integration.name,
    steps,
    passes,
    warnings,
    expectedApiCalls: { unchanged, allWritten },
  };
}

async function stageAll(
  host: Host,
  integration: Integration,
  options: CheckOptions,
  work: Workspace,
): Promise<Map<number, Staged>> {
  const staged = new Map<number, Staged>();
  for (const [step, input] of chosenSteps(integration, options)) {
    const source = input
      ? await stageSource(step, () => openInput(integration, step, input), work)
      : await readOwnSource({ host, integration, org: host.org }, step, work);
    const waitsForRows = !input && step.reader.waitsForRows;
    const hasNone = source.mistakes.some(
      ({ code }) => code === "SOURCE_MISSING" || code === "FILE_NOT_FOUND",
    );
    const notes = ["It has no rows yet, so its columns were not checked. Pass a sample with --source."];
    staged.set(step.index, waitsForRows && hasNone ? { ...source, mistakes: [], notes } : source);
  }
  return new Map([...staged, ...(await stageTables(integration, staged.keys(), work))]);
}
