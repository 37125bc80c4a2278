import { resolve } from "node:path";
import type { Submission } from "../engine/intake/submit.js";

export interface SourceOptions {
  /** Paths by step name. */
  source?: Record<string, string>;
  only?: string[];
}

/** Paths on the command line are relative to the working directory, unlike those in the integration file. */
export function chosenSources({ source = {}, only }: SourceOptions): Pick<Submission, "inputs" | "only"> {
  const inputs = Object.entries(source).map(([step, path]) => [step, { file: resolve(path) }] as const);
  return { inputs: Object.fromEntries(inputs), only };
}

/** The same choice, as words of another command. */
export function sourceWords({ source = {}, only = [] }: SourceOptions): string[] {
  return [
    ...Object.entries(source).flatMap(([step, path]) => ["--source", `${step}=${path}`]),
    ...only.flatMap((step) => ["--only", step]),
  ];
}
