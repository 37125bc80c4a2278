import { isIncremental } from "../../integration/integration.js";
import type { InboundStep } from "../../integration/mapping.js";
import type { Session } from "../tasks/session.js";

/** Why a step's rows in this run are only some of its source's. */
export type PartOfSource = "failed" | "pushed" | "inbox" | "incremental";

/** Undefined if the step has all the rows of its source. */
export async function partOfSource(
  { run, work }: Session,
  step: InboundStep,
): Promise<PartOfSource | undefined> {
  const staged = await work.staged(step.index).get();
  if (run.retry !== undefined || staged?.failedRows) return "failed";
  if (run.trigger === "inbox" || step.settings.reader.inbox !== undefined) return "inbox";
  const { steps } = await work.request().need();
  const isSupplied = steps.some(({ index, supplied }) => index === step.index && supplied);
  if (staged?.shape?.pushed || (isSupplied && run.trigger !== "command")) return "pushed";
  return isIncremental(step.settings) ? "incremental" : undefined;
}
