import type { StepDraft } from "../draft.js";
import type { Settings } from "./settings.js";

/** One job of Data Loader: a bean's settings, over those of config.properties. */
export interface Process {
  name: string;
  settings: Settings;
  /** Where its configuration is. */
  folder: string;
}

/** A process as a step, with what decides whether it can share a run with another. */
export interface ProcessStep extends StepDraft {
  reads?: string;
  writes?: string;
  deletes?: boolean;
}
