import { findStep, type Integration, type Step } from "../../integration/integration.js";
import type { Mistake } from "../../integration/mistake.js";
import type { Ledger } from "../../ledger/ledger.js";
import { newRun, type Run } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import { Workspace } from "../workspace/workspace.js";
import { type Input, openInput } from "./input.js";
import { stageSource } from "./stage.js";

export interface Submission
  extends Pick<Run, "trigger">, Partial<Pick<Run, "id" | "dryRun" | "retry" | "input" | "org">> {
  /** Rows to use in place of a step's own source, by step name. */
  inputs?: Record<string, Input>;
  /** No guard holds the run. */
  approve?: boolean;
  /** The steps to run. Default: all. */
  only?: string[];
  signal?: AbortSignal;
}

export function stepNamed(integration: Integration, name: string): Step {
  const step = findStep(integration, name);
  if (step !== undefined) return step;
  const names = integration.steps.map((other) => other.name);
  throw new LoadstoneError(
    "UNKNOWN_STEP",
    `${integration.name} has no step ${name}${didYouMean(name, names)} Its steps are: ${names.join(", ")}.`,
  );
}

/** The steps that a submission runs, each with its input if it has one. */
export function chosenSteps(
  integration: Integration,
  { inputs = {}, only }: Pick<Submission, "inputs" | "only">,
): Map<Step, Input | undefined> {
  const given = new Map(Object.entries(inputs).map(([name, input]) => [stepNamed(integration, name), input]));
  const chosen = new Set([
    ...(only?.map((name) => stepNamed(integration, name)) ?? integration.steps),
    ...given.keys(),
  ]);
  return new Map(integration.steps.filter((step) => chosen.has(step)).map((step) => [step, given.get(step)]));
}

/**
 * Records a run, with its mapping and any rows that came with it, ready for a conductor in any
 * process. `mistakes` are the faults of those rows; the run will fail with them if it is conducted.
 */
export async function submitRun(
  ledger: Ledger,
  integration: Integration,
  submission: Submission,
): Promise<{ run: Run; mistakes: Mistake[] }> {
  const { trigger, id, dryRun, retry, signal } = submission;
  const steps = chosenSteps(integration, submission);
  const run: Run = {
    ...newRun({ integration: integration.name, file: integration.file, trigger, id, dryRun }),
    retry,
    org: submission.org,
    input: submission.input,
    guard: submission.approve ? "approved" : undefined,
  };
  await ledger.addRun(run);

  const work = new Workspace(ledger, run.id);
  const mistakes: Mistake[] = [];
  try {
    for (const [step, input] of steps)
      if (input !== undefined)
        mistakes.push(
          ...(await stageSource(step, () => openInput(integration, step, input), work, signal)).mistakes,
        );
  } catch (error) {
    await ledger.deleteRun(run);
    throw error;
  }
  // Written last: a run without its request was never whole, and is not conducted.
  await work.request().put({
    text: integration.text,
    steps: [...steps].map(([{ index, name }, input]) => ({ index, name, supplied: input !== undefined })),
  });
  return { run, mistakes };
}
