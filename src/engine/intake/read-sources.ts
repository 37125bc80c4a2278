import type { Integration, Step } from "../../integration/integration.js";
import { queries } from "../../integration/needs.js";
import type { Run } from "../../ledger/run.js";
import type { Org } from "../../salesforce/org.js";
import type { Host } from "../host.js";
import type { Staged, Workspace } from "../workspace.js";
import { openOwnSource } from "./input.js";
import { stageFailedRows } from "./retry-rows.js";
import { asMistakes, stageSource } from "./stage.js";
import { readWatermark } from "./watermark.js";

export interface Intake {
  host: Host;
  integration: Integration;
  org: () => Org;
  signal?: AbortSignal;
}

/** Copies the run's sources into its workspace. Those already there, from an earlier attempt, are kept. */
export async function readSources(intake: Intake, run: Run, work: Workspace): Promise<Map<number, Staged>> {
  if (run.retry !== undefined) return stageFailedRows(intake, run, work);
  const { steps } = await work.request().need();
  const taking = intake.integration.steps.filter(({ index }) => steps.some((step) => step.index === index));
  const staged = new Map<number, Staged>();
  for (const step of taking) {
    const earlier = await work.staged(step.index).get();
    staged.set(
      step.index,
      earlier ?? (await (readsLate(step, taking) ? peek(intake, step) : readOwnSource(intake, step, work))),
    );
  }
  return staged;
}

export async function readOwnSource(
  { host, integration, org, signal }: Intake,
  step: Step,
  work?: Workspace,
): Promise<Staged> {
  const watermark = await readWatermark(host, integration.name, step.name);
  return stageSource(step, () => openOwnSource(integration, step, { org, watermark, signal }), work, signal);
}

/** A query that should see what this run writes is read when its step's turn comes. */
function readsLate(step: Step, steps: Step[]): boolean {
  if (!("soql" in step.source)) return false;
  const isAdded = ({ object, operation }: Step): boolean =>
    object !== undefined && operation !== "delete" && queries(step, object);
  return step.after.length > 0 || steps.some((other) => other !== step && isAdded(other));
}

/** Reads one page, to check the query and learn its columns before any write. */
async function peek({ integration, org, signal }: Intake, step: Step): Promise<Staged> {
  const empty = { label: "", rows: 0, chunks: 0, notes: [] };
  try {
    const { source, label } = openOwnSource(integration, step, { org, signal });
    const pages = source.rows[Symbol.asyncIterator]();
    await pages.next();
    await pages.return?.();
    return {
      ...empty,
      label,
      mistakes: [],
      shape: { paths: source.paths?.(), repeated: [], pushed: false, commaDecimalsSeen: false },
    };
  } catch (error) {
    return { ...empty, shape: null, mistakes: asMistakes(error, step) };
  }
}
