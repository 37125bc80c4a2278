import { deletes, type Integration, type Step } from "../../integration/integration.js";
import { queries } from "../../integration/order/queries.js";
import type { Run } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import type { Org } from "../../salesforce/org.js";
import type { Host } from "../host.js";
import type { Staged, Workspace } from "../workspace/workspace.js";
import { openOwnSource, type OpenSource } from "./input.js";
import { asMistakes, stageSource } from "./stage.js";
import { readWatermark } from "./watermark.js";

export interface Intake {
  host: Host;
  integration: Integration;
  org: () => Org;
  /** Makes the calls to a source's own org count for the run, and its pauses show there. */
  watched?: (org: Org) => Org;
  signal?: AbortSignal;
}

/** Copies the run's sources into its workspace. Those already there, from an earlier attempt, are kept. */
export async function readSources(intake: Intake, run: Run, work: Workspace): Promise<Map<number, Staged>> {
  const { steps } = await work.request().need();
  const taking = intake.integration.steps.filter(({ index }) => steps.some((step) => step.index === index));
  const staged = new Map<number, Staged>();
  for (const step of taking) {
    const earlier = await work.staged(step.index).get();
    if (earlier !== undefined) staged.set(step.index, earlier);
    else if (!readsLate(step, taking)) staged.set(step.index, await readOwnSource(intake, step, work));
    else {
      staged.set(step.index, await peek(intake, step));
      if (run.dryRun)
        run.warnings.push(
          `${step.name}: In a dry run, this step's query does not see what earlier steps would write.`,
        );
    }
  }
  return staged;
}

export async function readOwnSource(intake: Intake, step: Step, work?: Workspace): Promise<Staged> {
  const { host, integration, org, signal } = intake;
  // Most likely --org was forgotten. That is said before the other org's calls are spent.
  if (step.reader.otherOrg !== undefined && step.object !== undefined) org();
  const watermark = await readWatermark(host, integration.name, step.name);
  const otherOrg = (name: string): Promise<Org> => otherOrgOf(intake, step, name);
  const open = (): OpenSource => openOwnSource(integration, step, { org, otherOrg, watermark, signal });
  return stageSource(step, open, work, signal);
}

async function otherOrgOf({ host, integration, watched }: Intake, step: Step, name: string): Promise<Org> {
  const { key, org } = await host.sourceOrg(name, integration.folder);
  // Most likely --org was forgotten, and the records would be changed where they were only to be read.
  if (key === host.orgName && step.object !== undefined)
    throw new LoadstoneError(
      "SAME_ORG",
      `This step would copy from ${name} into the same org, ${key}. Name the org to write to with --org. ` +
        "To read and write one org, remove org from the source.",
    );
  return watched?.(org) ?? org;
}

/** A query that should see what this run writes is read when its step's turn comes. */
function readsLate(step: Step, steps: Step[]): boolean {
  if (step.reader.soql === undefined) return false;
  const writesQueried = (other: Step): boolean => other.object !== undefined && queries(step, other.object);
  // A delete comes after a query of its object, unless both steps write that object and the delete stands first.
  const mayComeFirst = (other: Step): boolean =>
    !deletes(other) || (other.index < step.index && step.object !== undefined);
  return (
    step.after.length > 0 ||
    steps.some((other) => other !== step && writesQueried(other) && mayComeFirst(other))
  );
}

/** Reads one page, to check the query and learn its columns before any write. */
async function peek(intake: Intake, step: Step): Promise<Staged> {
  const { integration, org, signal } = intake;
  const otherOrg = (name: string): Promise<Org> => otherOrgOf(intake, step, name);
  const empty = { label: "", rows: 0, chunks: 0, notes: [] };
  try {
    const { source, label } = openOwnSource(integration, step, { org, otherOrg, signal });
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
