import type { Step } from "../../integration/integration.js";
import type { Mapping, PassName } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Run } from "../../ledger/run.js";

export type WriteSettings = Pick<Step, "operation" | "api" | "batchSize" | "concurrency" | "allowDuplicates">;

/** How a run went about its writes. It is kept with the outcomes, so that an undo needs no integration file. */
export interface Course {
  /** In the order that they ran. */
  passes: PassName[];
  /** By the step's index. */
  settings: Record<number, WriteSettings>;
}

export function courseOf({ order, steps }: Mapping): Course {
  const settings: Course["settings"] = {};
  for (const [index, step] of steps) {
    const { operation, api, batchSize, concurrency, allowDuplicates } = step.settings;
    settings[index] = { operation, api, batchSize, concurrency, allowDuplicates };
  }
  return { passes: order.passes.map(({ step, pass }) => ({ step, pass })), settings };
}

export function saveCourse(ledger: Ledger, runId: string, course: Course): Promise<void> {
  return ledger.kept(runId).put("course", course);
}

/** A run that was closed before it had been checked has none, and has written nothing. */
export async function readCourse(ledger: Ledger, run: Run): Promise<Course> {
  return (await ledger.kept(run.id).get<Course>("course")) ?? { passes: [], settings: {} };
}
