import { isMissingStep, type StepMapping } from "../../integration/mapping.js";
import { documentTarget } from "./documents.js";
import { fileTarget } from "./file.js";
import { httpTarget } from "./http.js";
import { missingTarget } from "./missing.js";
import { orgTarget } from "./org.js";
import type { Target } from "./target.js";
import { undoTarget } from "./undo.js";

/** Every kind of target. */
const TARGETS: Record<StepMapping["kind"], Target> = {
  org: orgTarget,
  file: fileTarget,
  http: httpTarget,
  undo: undoTarget,
};

export function targetOf(step: StepMapping): Target {
  if (step.kind === "org" && step.settings.document !== undefined) return documentTarget;
  return isMissingStep(step) ? missingTarget : TARGETS[step.kind];
}
