import { filesOf } from "../../engine/intake/input.js";
import { stepNamed, type Submission } from "../../engine/intake/submit.js";
import { findStep, type Integration, type Step } from "../../integration/integration.js";
import { badPayload } from "../refusal.js";
import type { FormFile } from "./multipart.js";

export interface UploadedFile {
  name: string;
  bytes: Buffer;
  /** The steps that read it. */
  steps: string[];
}

/** The field for a file that needs no step's name. */
const ANY_STEP = "file";

/** Steps that read one file take one upload or body too, such as an IDoc's header and its lines. */
export function stepsByFile({ steps }: Integration): Step[][] {
  const groups = new Map<string | Step, Step[]>();
  for (const step of steps) {
    const key = filesOf(step) ?? step;
    groups.set(key, [...(groups.get(key) ?? []), step]);
  }
  return [...groups.values()];
}

/** A file's field names its steps, with commas between them. */
export function assignFiles(integration: Integration, files: FormFile[]): UploadedFile[] {
  if (files.length === 0) throw badPayload("No file was chosen. Choose one for at least one step.");
  const taken = new Set<Step>();
  return files.map(({ field, name, bytes }) => {
    if (bytes.length === 0) throw badPayload(`${name} is empty. Export it again.`);
    const steps = stepsOfField(integration, field);
    for (const step of steps) {
      if (taken.has(step))
        throw badPayload(`Step ${step.name} was given two files. Give it one, or both together in a zip.`);
      taken.add(step);
    }
    return { name, bytes, steps: steps.map((step) => step.name) };
  });
}

function stepsOfField(integration: Integration, field: string): Step[] {
  if (field !== ANY_STEP || findStep(integration, field) !== undefined)
    return field.split(",").map((name) => stepNamed(integration, name.trim()));
  if (stepsByFile(integration).length === 1) return integration.steps;
  const names = integration.steps.map(({ name }) => name).join(", ");
  throw badPayload(
    `Say which step the file is for, by naming its field after the step. The steps are: ${names}.`,
  );
}

/** Only the steps that were given a file run. */
export function submissionOf(
  files: UploadedFile[],
): Pick<Submission, "trigger" | "inputs" | "only" | "input"> {
  const inputs = files.flatMap(({ name, bytes, steps }) =>
    steps.map((step) => [step, { name, bytes, isFile: true }] as const),
  );
  return {
    trigger: "upload",
    inputs: Object.fromEntries(inputs),
    only: [],
    input: {
      name: files.map(({ name }) => name).join(", "),
      bytes: files.reduce((sum, { bytes }) => sum + bytes.length, 0),
    },
  };
}
