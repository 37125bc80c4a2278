import { type Integration, parseIntegration, type Step } from "../../integration/integration.js";
import type { Mapping, OrderedPass, UndoStep } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Run } from "../../ledger/run.js";
import type { Workspace } from "../workspace/workspace.js";
import { readCourse } from "./course.js";
import type { Links } from "./links.js";

/** What an undo finds out once, for all its tasks. */
export interface UndoFacts {
  links: Links;
  /** When the undone run began. */
  undoneAt: number;
}

/** An undo has no file. This one supplies the default of each setting. */
const DEFAULTS = "steps: { undo: { object: Account, operation: update, key: Id, fields: { Id: Id } } }";

/** An undo's steps have no formulas, and each waits for the one before it. */
export async function mappingOfUndo(ledger: Ledger, run: Run, work: Workspace): Promise<Mapping> {
  const course = await readCourse(ledger, run);
  const described = [...(await work.getMetadata()).describes.values()].filter((object) => object !== null);
  const defaults = parseIntegration(DEFAULTS, run.file, {});
  const steps = run.steps.map(({ index, name, object, key }): UndoStep => {
    const settings = { ...(defaults.steps[0] as Step), ...course.settings[index], index, name, object, key };
    return {
      kind: "undo",
      name,
      index,
      settings,
      object: described.find((candidate) => candidate.name === object),
      conversion: { timezone: defaults.timezone },
      cells: [],
      key: [],
      references: [],
    };
  });
  const passes = course.passes.map((pass, place): OrderedPass => {
    const previous = course.passes[place - 1];
    return { ...pass, after: previous ? [{ ...previous, reason: "an undo runs in reverse order" }] : [] };
  });
  const integration: Integration = {
    ...defaults,
    name: run.integration,
    steps: steps.map(({ settings }) => settings),
  };
  return {
    integration,
    order: { passes, deferred: {} },
    steps: new Map(steps.map((step) => [step.index, step])),
    indexes: [],
    described,
  };
}
